package authenticators.rules

import data.authenticators.lib
import input.profile

# METADATA
# title: model_denied
# description: The profile's deny list selects the model, at any assurance.
# custom:
#   setting: deny
#   remedy: Use another authenticator.
deny contains {"code": "model_denied", "about": "model", "message": message} if {
	lib.selects(profile.deny)

	message := concat(" ", [
		$"{lib.model} is on the deny list of profile {profile.name}.",
		"Use another authenticator, or take it off the list.",
	])
}
