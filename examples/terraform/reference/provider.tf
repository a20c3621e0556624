terraform {
  required_providers {
    passkey = { source = "opa-passkey/passkey" }
  }
}

provider "passkey" {
  config = "${path.module}/../passkey.yaml"
}
