package authenticators.rules

import data.authenticators.lib
import data.authenticators.profiles

# METADATA
# title: model_denied
# description: The profile's deny list selects the model, at any assurance.
# custom:
#   setting: deny
#   remedy: Use another authenticator.
deny contains {"code": "model_denied", "about": "model", "profile": name, "message": message} if {
	some name
	lib.selects(profiles[name].deny)

	message := concat(" ", [
		$"{lib.model} is on the deny list of profile {name}.",
		"Use another authenticator, or take it off the list.",
	])
}
