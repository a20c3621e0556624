package authenticators.rules

import data.authenticators.facts
import data.authenticators.lib
import data.authenticators.profiles

# METADATA
# title: model_not_allowed
# description: The profile's allow list does not select the model, or nothing names the model.
# custom:
#   setting: allow
#   remedy: Use a listed authenticator, or add the model to the list.
deny contains {"code": "model_not_allowed", "about": "model", "profile": name, "message": message} if {
	some name
	selection := profiles[name].allow
	not lib.selects(selection)

	message := concat(" ", [
		$"{lib.model} is not on the allow list of profile {name}.",
		_allow_remedy,
	])
}

_allow_remedy := $"Use a listed authenticator, or add {id} to allow." if {
	id := _listable_id
} else := "Use a listed authenticator."

_listable_id := id if {
	id := facts.authenticator.aaguid
} else := facts.authenticator.id
