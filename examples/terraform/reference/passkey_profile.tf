data "passkey_profile" "staff" {
  name = "staff"
}

output "staff_aaguids" {
  value = data.passkey_profile.staff.aaguids
}
