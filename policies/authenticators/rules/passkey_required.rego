package authenticators.rules

# METADATA
# title: passkey_required
# description: The token shows no passkey.
# custom:
#   setting: passkey_required
#   remedy: Sign in with a passkey, or have the issuer put the passkey claims in its tokens.
deny contains {"code": "passkey_required", "about": "ceremony", "message": message} if {
	not input.facts.passkey
	input.profile.passkey_required == true

	message := concat(" ", [
		$"The token shows no passkey, and profile {input.profile.name} needs one.",
		"Sign in with a passkey, or set passkey_required: false.",
	])
}
