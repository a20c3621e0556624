variable "token" {
  description = "An access token from a test registration."
  type        = string
  sensitive   = true
  ephemeral   = true

  validation {
    condition     = try(provider::passkey::decode(var.token).ceremony, "") == "registration"
    error_message = "The token holds no registration."
  }
}
