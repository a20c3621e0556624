package authenticators.rules

import data.authenticators.facts
import data.authenticators.profiles

# METADATA
# title: passkey_required
# description: The token shows no passkey.
# custom:
#   setting: passkey_required
#   remedy: Sign in with a passkey, or have the issuer put the passkey claims in its tokens.
deny contains {"code": "passkey_required", "about": "ceremony", "profile": name, "message": message} if {
	not facts.passkey
	some name
	profiles[name].passkey_required

	message := concat(" ", [
		$"The token shows no passkey, and profile {name} needs one.",
		"Sign in with a passkey, or set passkey_required: false.",
	])
}
