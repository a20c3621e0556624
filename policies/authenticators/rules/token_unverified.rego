package authenticators.rules

# METADATA
# title: token_unverified
# description: The token's signature was not checked, as `--skip-token-verification` asks.
# custom:
#   remedy: Give the issuer's keys with `--jwks` or `token.jwks`.
warn contains {"code": "token_unverified", "about": "ceremony", "message": message} if {
	input.facts.token == "unverified"

	message := concat(" ", [
		"The token's signature was not checked, so anyone could have written it.",
		"Give the issuer's keys with --jwks or token.jwks.",
	])
}
