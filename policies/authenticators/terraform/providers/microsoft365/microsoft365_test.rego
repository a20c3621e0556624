package authenticators.terraform.providers.microsoft365_test

import data.authenticators.terraform.fixture_test as t

address := "microsoft365_graph_beta_identity_and_access_authentication_strength_policy.main"

test_strengths[i] if {
	some i, [parts, want] in [
		[[{"applies_to_combinations": "fido2", "allowed_aaguids": [t.good]}], set()],
		[[{"applies_to_combinations": "fido2", "allowed_aaguids": [t.bad]}], {"model_not_allowed"}],
		[[{"applies_to_combinations": "fido2", "allowed_aaguids": null}], {"list_not_enforced"}],
		[[{"applies_to_combinations": "x509CertificateMultiFactor"}], {"list_not_enforced"}],
		[null, {"list_not_enforced"}],
	]
	t.reasons([t.create(address, {"allowed_combinations": ["fido2"], "combination_configurations": parts})]) == want
}
