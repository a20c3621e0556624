package authenticators.rules

import data.authenticators.lib
import input.facts
import input.profile

# METADATA
# title: model_unknown
# description: >-
#   No catalog entry is named. A warning, unless nothing names the model at all and the profile needs more than
#   the assurance `unknown`.
# custom:
#   setting: min_assurance
#   remedy: >-
#     For a sign-in, have the passkey's registration remembered in the registry. For a new model, run `opa-passkey
#     metadata update` or describe it under `models`.
deny contains {"code": "model_unknown", "about": "credential", "message": message} if {
	facts.authenticator.assurance == "unknown"
	profile.min_assurance != "unknown"

	message := concat(" ", [
		$"Nothing names the authenticator's model, and profile {profile.name} needs to know it.",
		lib.basis,
	])
}

warn contains {"code": "model_unknown", "about": "credential", "message": _unlisted} if not facts.authenticator.id

_unlisted := concat(" ", [
	$"{lib.model} is not in the catalog.",
	"Run `opa-passkey metadata update`, or describe it under models.",
]) if {
	facts.authenticator.assurance != "unknown"
} else := $"Nothing names the authenticator's model. {lib.basis}" if {
	profile.min_assurance == "unknown"
}
