package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_model_denied_at_any_assurance if {
	settings := {"deny": {"ids": {fixture.aaguid: true}}}
	facts := fixture.model_with({"assurance": "reported"})
	fixture.denials(settings, facts) == {fixture.finding("model_denied", "model", [
		"Acme Key 5 is on the deny list of profile staff.",
		"Use another authenticator, or take it off the list.",
	])}
}

test_model_denied_by_name if {
	settings := {"deny": {"names": ["other*", "acme key ?"]}}
	fixture.denials(settings, fixture.key) == {fixture.finding("model_denied", "model", [
		"Acme Key 5 is on the deny list of profile staff.",
		"Use another authenticator, or take it off the list.",
	])}
}

test_model_denied_by_advisory if {
	settings := {"deny": {"advisories": {"ASA-1": true}}}
	facts := fixture.model_with({"advisories": ["ASA-0", "asa-1"]})
	fixture.denials(settings, facts) == {fixture.finding("model_denied", "model", [
		"Acme Key 5 is on the deny list of profile staff.",
		"Use another authenticator, or take it off the list.",
	])}
}

test_model_denied_outside_the_catalog if {
	settings := {"deny": {"ids": {fixture.aaguid: true}}}
	facts := json.remove(fixture.key, ["authenticator/id", "authenticator/name"])
	fixture.denials(settings, facts) == {fixture.finding("model_denied", "model", [
		"The model aaaaaaaa-1111-4000-8000-000000000001 is on the deny list of profile staff.",
		"Use another authenticator, or take it off the list.",
	])}
}

test_model_denied_passes_other_models if {
	settings := {"deny": {"ids": {"apple-platform": true}, "names": ["acme"], "advisories": {"ASA-1": true}}}
	fixture.denials(settings, fixture.key) == set()
}

test_model_denied_passes_an_unidentified_authenticator if {
	fixture.denials({"deny": {"names": ["*"]}}, fixture.unidentified) == set()
}
