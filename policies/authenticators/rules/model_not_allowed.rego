package authenticators.rules

import data.authenticators.lib
import input.facts
import input.profile

# METADATA
# title: model_not_allowed
# description: The profile's allow list does not select the model, or nothing names the model.
# custom:
#   setting: allow
#   remedy: Use a listed authenticator, or add the model to the list.
deny contains {"code": "model_not_allowed", "about": "model", "message": message} if {
	selection := profile.allow
	not lib.selects(selection)

	message := concat(" ", [
		$"{lib.model} is not on the allow list of profile {profile.name}.",
		_allow_remedy,
	])
}

default _allow_remedy := "Use a listed authenticator."

_allow_remedy := $"Use a listed authenticator, or add {facts.authenticator.aaguid} to allow." if {
	facts.authenticator.aaguid
} else := $"Use a listed authenticator, or add {facts.authenticator.id} to allow." if {
	facts.authenticator.id
}
