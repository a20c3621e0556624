package authenticators.rules

import data.authenticators.rules.model

# METADATA
# title: model_advisory
# description: A security advisory affects the model, and its firmware is not proven to have the fix.
# custom:
#   remedy: >-
#     Read the advisory. To refuse such authenticators, add `{advisory: ID}` to `deny`.
warn contains {"code": "model_advisory", "about": "model", "message": message} if {
	advisories := input.facts.authenticator.advisories
	some advisory in advisories

	message := concat(" ", [
		$"{model.name} falls under security advisory {advisory}, and no fixed firmware is proven.",
		$"To refuse it, add \{advisory: {advisory}} to deny.",
	])
}
