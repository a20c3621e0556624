package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_signature_unchecked_warns_and_denies_nothing if {
	facts := fixture.key_with({"signature_unchecked": true})
	fixture.warnings({}, facts) == {fixture.finding("signature_unchecked", "ceremony", [
		"The sign-in's signature was not checked, since the passkey's public key is not known.",
		"Have the issuer add the publicKey claim, or have the registration remembered.",
	])}
	fixture.denials({}, facts) == set()
}
