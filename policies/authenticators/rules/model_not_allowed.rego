package authenticators.rules

import data.authenticators.rules.model

# METADATA
# title: model_not_allowed
# description: The profile's allow list does not select the model, or nothing names the model.
# custom:
#   setting: allow
#   remedy: Use a listed authenticator, or add the model to the list.
deny contains {"code": "model_not_allowed", "about": "model", "message": message} if {
	selection := input.profile.allow
	not model.selected_by(selection)

	message := concat(" ", [
		$"{model.name} is not on the allow list of profile {input.profile.name}.",
		_allow_remedy,
	])
}

default _allow_remedy := "Use a listed authenticator."

_allow_remedy := $"Use a listed authenticator, or add {input.facts.authenticator.aaguid} to allow." if {
	input.facts.authenticator.aaguid
} else := $"Use a listed authenticator, or add {input.facts.authenticator.id} to allow." if {
	input.facts.authenticator.id
}
