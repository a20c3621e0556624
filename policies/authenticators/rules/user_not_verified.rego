package authenticators.rules

import input.facts
import input.profile

# METADATA
# title: user_not_verified
# description: The ceremony does not show that a PIN or a biometric was checked.
# custom:
#   setting: user_verification
#   remedy: >-
#     Request `userVerification: "required"`, and have the ceremony in the token or bound to it.
deny contains {"code": "user_not_verified", "about": "ceremony", "message": message} if {
	profile.user_verification == true
	not facts.credential.user_verified

	message := _unverified
}

_unverified := concat(" ", [
	$"The ceremony shows no check of a PIN or a biometric, which profile {profile.name} needs.",
	`Request userVerification: "required", with an authenticator that supports it.`,
]) if {
	facts.credential.user_verified == false
} else := concat(" ", [
	$"No signed evidence shows whether a PIN or a biometric was checked, which profile {profile.name} needs.",
	"Have the issuer put the ceremony in the token, and use a FIDO2 authenticator.",
])
