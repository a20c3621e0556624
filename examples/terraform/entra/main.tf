# A tenant's FIDO2 method, following the profile. Configure the msgraph provider as you do elsewhere.
terraform {
  required_providers {
    msgraph = { source = "microsoft/msgraph" }
    passkey = { source = "opa-passkey/passkey" }
  }
}

provider "passkey" {
  config = "${path.module}/../passkey.yaml"
}

data "passkey_profile" "staff" {
  name = "staff"
}

# Entra ID checks the list at sign-in too: a model that leaves the profile stops working at the next apply.
resource "msgraph_update_resource" "fido2" {
  url = "policies/authenticationMethodsPolicy/authenticationMethodConfigurations/fido2"

  body = {
    "@odata.type"         = "#microsoft.graph.fido2AuthenticationMethodConfiguration"
    state                 = "enabled"
    isAttestationEnforced = data.passkey_profile.staff.attestation_required || data.passkey_profile.staff.device_bound_required
    keyRestrictions = {
      isEnforced      = true
      enforcementType = "allow"
      aaGuids         = data.passkey_profile.staff.aaguids
    }
  }
}
