package authenticators.rules

# METADATA
# title: user_not_verified
# description: The ceremony does not show that a PIN or a biometric was checked.
# custom:
#   setting: user_verification
#   remedy: >-
#     Request `userVerification: "required"`, and have the ceremony in the token or bound to it.
deny contains {"code": "user_not_verified", "about": "ceremony", "message": _unverified} if {
	input.profile.user_verification == true
	not input.facts.credential.user_verified
}

_unverified := concat(" ", [
	$"The ceremony shows no check of a PIN or a biometric, which profile {input.profile.name} needs.",
	`Request userVerification: "required", with an authenticator that supports it.`,
]) if {
	input.facts.credential.user_verified == false
} else := concat(" ", [
	$"No signed evidence shows whether a PIN or a biometric was checked, which profile {input.profile.name} needs.",
	"Have the issuer put the ceremony in the token, and use a FIDO2 authenticator.",
])
