data "passkey_model" "issued" {
  aaguid = "cb69481e-8ff7-4039-93ec-0a2729a154a8"
}

output "issued_key_is_compromised" {
  value = data.passkey_model.issued.compromised
}
