package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_signature_unchecked_warns_and_denies_nothing if {
	facts := fixture.key_with({"signature_unchecked": true})
	fixture.warnings({}, facts) == {fixture.finding("signature_unchecked", "ceremony", [
		"No signature of the passkey was checked: the token holds none, or its public key is not known.",
		"Have the issuer add the publicKey and assertionData claims.",
	])}
	fixture.denials({}, facts) == set()
}
