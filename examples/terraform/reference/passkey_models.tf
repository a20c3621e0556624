data "passkey_models" "fips_yubikeys" {
  selectors         = [{ name = "YubiKey*" }]
  min_certification = "L1"
  fips              = true
}

output "fips_yubikeys" {
  value = { for model in data.passkey_models.fips_yubikeys.models : model.aaguid => model.name }
}
