package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_model_compromised_when_revoked if {
	facts := fixture.model_with({"compromises": [{"status": "REVOKED", "date": "2026-09-01"}]})
	fixture.denials({}, facts) == {fixture.finding("model_compromised", "model", [
		"Acme Key 5 has the status REVOKED since 2026-09-01.",
		"No profile accepts a compromised authenticator: replace it.",
	])}
}

test_model_compromised_by_an_undated_report_on_a_batch if {
	facts := fixture.model_with({"compromises": [{"status": "ATTESTATION_KEY_COMPROMISE", "batch": true}]})
	fixture.denials({}, facts) == {fixture.finding("model_compromised", "model", [
		"Acme Key 5 has the status ATTESTATION_KEY_COMPROMISE, for a batch that this one is or may be from.",
		"No profile accepts a compromised authenticator: replace it.",
	])}
}

test_model_compromised_passes_a_sound_model if {
	fixture.denials({}, fixture.model_with({"compromises": []})) == set()
}
