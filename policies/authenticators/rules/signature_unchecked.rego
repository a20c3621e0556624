package authenticators.rules

# METADATA
# title: signature_unchecked
# description: >-
#   A sign-in's signature was not checked, since neither the token nor the registry has the passkey's public key.
# custom:
#   remedy: Have the issuer add the `publicKey` claim, or have registrations remembered in the registry.
warn contains {"code": "signature_unchecked", "about": "ceremony", "message": message} if {
	input.facts.signature_unchecked

	message := concat(" ", [
		"The sign-in's signature was not checked, since the passkey's public key is not known.",
		"Have the issuer add the publicKey claim, or have the registration remembered.",
	])
}
