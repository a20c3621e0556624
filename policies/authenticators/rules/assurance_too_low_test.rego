package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_assurance_too_low_gives_the_basis if {
	facts := fixture.model_with({"assurance": "claimed", "basis": "It sent no attestation."})
	fixture.denials({"min_assurance": "attested"}, facts) == {fixture.finding("assurance_too_low", "credential", [
		"Profile staff needs the model to be attested, and it is only claimed.",
		"It sent no attestation.",
		"To accept it as it is, set min_assurance: claimed.",
	])}
}

test_assurance_too_low_without_a_basis if {
	facts := fixture.model_with({"assurance": "reported"})
	fixture.denials({"min_assurance": "claimed"}, facts) == {fixture.finding("assurance_too_low", "credential", [
		"Profile staff needs the model to be claimed, and it is only reported.",
		"Register the passkey with direct attestation, and have the registration remembered.",
		"To accept it as it is, set min_assurance: reported.",
	])}
}

test_assurance_too_low_without_an_assurance if {
	found := fixture.denials({"min_assurance": "reported"}, fixture.key_without("authenticator"))
	found == {fixture.finding("assurance_too_low", "credential", [
		"Profile staff needs the model to be reported, and it is unknown.",
		"Use a passkey whose model is on record.",
	])}
}

test_assurance_too_low_passes_an_equal_one if {
	facts := fixture.model_with({"assurance": "claimed"})
	fixture.denials({"min_assurance": "claimed"}, facts) == set()
	fixture.denials({"min_assurance": "attested"}, fixture.key) == set()
}

test_assurance_too_low_passes_a_higher_one if {
	facts := fixture.model_with({"assurance": "claimed"})
	fixture.denials({"min_assurance": "reported"}, facts) == set()
	fixture.denials({"min_assurance": "claimed"}, fixture.key) == set()
}
