package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_user_not_verified_when_the_flag_is_clear if {
	facts := fixture.key_with({"credential": {"user_verified": false}})
	fixture.denials({"user_verification": true}, facts) == {fixture.finding("user_not_verified", "ceremony", [
		"The ceremony shows no check of a PIN or a biometric, which profile staff needs.",
		`Request userVerification: "required", with an authenticator that supports it.`,
	])}
}

test_user_not_verified_when_not_shown if {
	found := fixture.denials({"user_verification": true}, fixture.key_without("credential"))
	found == {fixture.finding("user_not_verified", "ceremony", [
		"No signed evidence shows whether a PIN or a biometric was checked, which profile staff needs.",
		"Have the issuer put the ceremony in the token, and use a FIDO2 authenticator.",
	])}
}

test_user_not_verified_passes_when_met_or_not_needed if {
	fixture.denials({"user_verification": true}, fixture.key) == set()
	fixture.denials({}, fixture.key_without("credential")) == set()
}
