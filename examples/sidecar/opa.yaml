# OPA's own configuration, for a fleet: opa-passkey serve --config-file opa.yaml
services:
  control:
    url: ${CONTROL_URL}

# Written by: opa-passkey bundle -o passkey.tar.gz
bundles:
  passkey:
    service: control
    resource: bundles/passkey.tar.gz

# Tokens and evidence are masked, whatever is set here.
decision_logs:
  service: control

status:
  service: control
