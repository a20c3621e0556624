# A realm whose two WebAuthn policies follow the profile. Configure the keycloak provider as you do elsewhere.
terraform {
  required_providers {
    keycloak = { source = "keycloak/keycloak" }
    passkey  = { source = "opa-passkey/passkey" }
  }
}

provider "passkey" {
  config = "${path.module}/../passkey.yaml"
}

data "passkey_profile" "staff" {
  name = "staff"
}

locals {
  verification = data.passkey_profile.staff.user_verification_required ? "required" : "preferred"
}

# With a list, Keycloak refuses a passkey that sends no attestation.
resource "keycloak_realm" "staff" {
  realm = "staff"

  web_authn_policy {
    acceptable_aaguids                = data.passkey_profile.staff.aaguids
    attestation_conveyance_preference = "direct"
    user_verification_requirement     = local.verification
  }

  web_authn_passwordless_policy {
    acceptable_aaguids                = data.passkey_profile.staff.aaguids
    attestation_conveyance_preference = "direct"
    user_verification_requirement     = local.verification
  }
}
