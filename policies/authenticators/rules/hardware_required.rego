package authenticators.rules

import data.authenticators.rules.model

# METADATA
# title: hardware_required
# description: The catalog does not say that hardware protects the model's keys.
# custom:
#   setting: hardware
#   remedy: Use a security key, or correct the entry under `models`.
deny contains {"code": "hardware_required", "about": "model", "message": message} if {
	input.profile.hardware == true
	not input.facts.authenticator.hardware

	message := concat(" ", [
		$"{model.name} is not known to keep its keys in hardware, which profile {input.profile.name} needs.",
		"Use a security key or, if the catalog is wrong, set hardware: true for it under models.",
	])
}
