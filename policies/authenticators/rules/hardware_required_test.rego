package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_hardware_required_when_the_catalog_does_not_say_so if {
	found := fixture.denials({"hardware": true}, fixture.model_with({"hardware": false}))
	found == {fixture.finding("hardware_required", "model", [
		"Acme Key 5 is not known to keep its keys in hardware, which profile staff needs.",
		"Use a security key or, if the catalog is wrong, set hardware: true for it under models.",
	])}
}

test_hardware_required_without_a_model if {
	found := fixture.denials({"hardware": true}, fixture.key_without("authenticator"))
	found == {fixture.finding("hardware_required", "model", [
		"An unidentified authenticator is not known to keep its keys in hardware, which profile staff needs.",
		"Use a security key or, if the catalog is wrong, set hardware: true for it under models.",
	])}
}

test_hardware_required_passes_when_met_or_not_needed if {
	fixture.denials({"hardware": true}, fixture.key) == set()
	fixture.denials({}, fixture.model_with({"hardware": false})) == set()
}
