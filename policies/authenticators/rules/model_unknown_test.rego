package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_model_unknown_warns_when_nothing_more_is_needed if {
	fixture.denials({}, fixture.unidentified) == set()
	fixture.warnings({}, fixture.unidentified) == {fixture.finding("model_unknown", "credential", [
		"Nothing names the authenticator's model.",
		"A sign-in names no model.",
	])}
}

test_model_unknown_denies_when_more_is_needed if {
	fixture.warnings({"min_assurance": "reported"}, fixture.unidentified) == set()
	found := fixture.denials({"min_assurance": "reported"}, fixture.unidentified)
	found == {
		fixture.finding("model_unknown", "credential", [
			"Nothing names the authenticator's model, and profile staff needs to know it.",
			"A sign-in names no model.",
		]),
		fixture.finding("assurance_too_low", "credential", [
			"Profile staff needs the model to be reported, and it is unknown.",
			"Use a passkey whose model is on record.",
		]),
	}
}

test_model_unknown_only_warns_of_an_aaguid_outside_the_catalog if {
	facts := json.remove(fixture.key, ["authenticator/id", "authenticator/name"])
	fixture.warnings({}, facts) == {fixture.finding("model_unknown", "credential", [
		"The model aaaaaaaa-1111-4000-8000-000000000001 is not in the catalog.",
		"Run `opa-passkey metadata update`, or describe it under models.",
	])}
	fixture.denials({"min_assurance": "claimed"}, facts) == set()
}

test_model_unknown_is_silent_about_a_catalog_model if {
	fixture.warnings({}, fixture.key) == set()
}
