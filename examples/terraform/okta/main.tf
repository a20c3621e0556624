# A group of models that follows the profile, and the policy that selects it. Configure the okta provider as you do elsewhere.
terraform {
  required_providers {
    okta    = { source = "okta/okta" }
    passkey = { source = "opa-passkey/passkey" }
  }
}

provider "passkey" {
  config = "${path.module}/../passkey.yaml"
}

data "passkey_profile" "staff" {
  name = "staff"
}

variable "authenticator_id" {
  description = "The ID of the organization's WebAuthn authenticator."
  type        = string
}

locals {
  verification = data.passkey_profile.staff.user_verification_required ? "REQUIRED" : "PREFERRED"
}

resource "okta_authenticator_method_webauthn" "this" {
  authenticator_id                  = var.authenticator_id
  cert_based_attestation_validation = data.passkey_profile.staff.attestation_required
  allow_syncable_passkeys           = !data.passkey_profile.staff.device_bound_required
  user_verification                 = local.verification
  user_verification_for_verify      = local.verification

  aaguid_group {
    name    = data.passkey_profile.staff.name
    aaguids = data.passkey_profile.staff.aaguids
  }
}

# A group restricts nothing until a policy selects it. The default policy covers everyone whom no other does.
resource "okta_policy_mfa_default" "this" {
  is_oie = true

  okta_password = {
    enroll = "REQUIRED"
  }

  webauthn = {
    enroll      = "REQUIRED"
    constraints = okta_authenticator_method_webauthn.this.aaguid_group[0].name
  }
}
