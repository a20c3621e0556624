package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_model_advisory_warns_and_denies_nothing if {
	facts := fixture.model_with({"advisories": ["ASA-1"]})
	fixture.warnings({}, facts) == {fixture.finding("model_advisory", "model", [
		"Acme Key 5 falls under security advisory ASA-1, and no fixed firmware is proven.",
		"To refuse it, add {advisory: ASA-1} to deny.",
	])}
	fixture.denials({}, facts) == set()
}
