package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_token_unverified_warns_and_denies_nothing if {
	facts := fixture.key_with({"token": "unverified"})
	fixture.warnings({}, facts) == {fixture.finding("token_unverified", "ceremony", [
		"The token's signature was not checked, so anyone could have written it.",
		"Give the issuer's keys with --jwks or token.jwks.",
	])}
	fixture.denials({}, facts) == set()
}

test_token_unverified_is_silent_without_a_token if {
	fixture.warnings({}, fixture.key_with({"token": "absent"})) == set()
}
