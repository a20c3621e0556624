package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_model_not_allowed_when_not_listed if {
	settings := {"allow": {"names": ["key 5"]}}
	fixture.denials(settings, fixture.key) == {fixture.finding("model_not_allowed", "model", [
		"Acme Key 5 is not on the allow list of profile staff.",
		"Use a listed authenticator, or add aaaaaaaa-1111-4000-8000-000000000001 to allow.",
	])}
}

test_model_not_allowed_ignores_a_stated_aaguid if {
	settings := {"allow": {"ids": {fixture.aaguid: true}}}
	facts := object.union(fixture.unidentified, {
		"attestation": {"format": "fido-u2f", "aaguid": fixture.aaguid},
		"authenticator": {"assurance": "attested", "id": "41b8", "name": "Acme U2F"},
	})
	fixture.denials(settings, facts) == {fixture.finding("model_not_allowed", "model", [
		"Acme U2F is not on the allow list of profile staff.",
		"Use a listed authenticator, or add 41b8 to allow.",
	])}
}

test_model_not_allowed_when_unidentified_whatever_the_assurance_needed if {
	settings := {"allow": {"names": ["*"]}, "min_assurance": "unknown"}
	fixture.denials(settings, fixture.unidentified) == {fixture.finding("model_not_allowed", "model", [
		"An unidentified authenticator is not on the allow list of profile staff.",
		"Use a listed authenticator.",
	])}
}

test_model_not_allowed_passes_by_aaguid if {
	settings := {"allow": {"ids": {fixture.aaguid: true}}}
	fixture.denials(settings, fixture.key_without("authenticator/id")) == set()
}

test_model_not_allowed_passes_by_id if {
	settings := {"allow": {"ids": {fixture.aaguid: true}}}
	facts := fixture.key_without("authenticator/aaguid")
	fixture.denials(settings, facts) == set()
}

test_model_not_allowed_passes_by_name_across_dots_and_slashes if {
	settings := {"allow": {"names": ["acme*nfc"]}}
	facts := fixture.model_with({"name": "ACME v2.1 USB/NFC"})
	fixture.denials(settings, facts) == set()
}
