package authenticators.rules

import data.authenticators.rules.model

# METADATA
# title: certification_too_low
# description: >-
#   The model's FIDO certification is lower than the profile needs, or it has none: L1 < L1plus < L2 < L2plus < L3
#   < L3plus.
# custom:
#   setting: min_certification
#   remedy: Use a model of that level, or update the catalog if it has since been certified.
deny contains {"code": "certification_too_low", "about": "model", "message": message} if {
	needed := input.profile.min_certification
	not _certified(needed)

	message := concat(" ", [
		$"{model.name} has {_certification}, and profile {input.profile.name} needs {needed} or higher.",
		"Use a model of that level, or lower min_certification.",
	])
}

_certified(needed) if _levels[input.facts.authenticator.certification] >= _levels[needed]

_levels := {"L1": 1, "L1plus": 2, "L2": 3, "L2plus": 4, "L3": 5, "L3plus": 6}

default _certification := "no known FIDO certification"

_certification := $"FIDO certification {input.facts.authenticator.certification}" if {
	input.facts.authenticator.certification
}
