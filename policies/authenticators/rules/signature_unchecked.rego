package authenticators.rules

# METADATA
# title: signature_unchecked
# description: >-
#   A token without `publicKey` holds no signature, or the registry has no key to check it with.
# custom:
#   remedy: Have the issuer add the `publicKey` and `assertionData` claims.
warn contains {"code": "signature_unchecked", "about": "ceremony", "message": message} if {
	input.facts.signature_unchecked

	message := concat(" ", [
		"No signature of the passkey was checked: the token holds none, or its public key is not known.",
		"Have the issuer add the publicKey and assertionData claims.",
	])
}
