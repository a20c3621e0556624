output "model_name" {
  value = provider::passkey::model("cb69481e-8ff7-4039-93ec-0a2729a154a8").name
}
