package authenticators.rules

import data.authenticators.facts
import data.authenticators.lib
import data.authenticators.profiles

# METADATA
# title: fips_required
# description: The catalog does not say that the model is FIPS 140 certified.
# custom:
#   setting: fips
#   remedy: Use a FIPS model, or correct the entry under `models`.
deny contains {"code": "fips_required", "about": "model", "profile": name, "message": message} if {
	some name
	profiles[name].fips
	not facts.authenticator.fips

	message := concat(" ", [
		$"{lib.model} is not known to be FIPS 140 certified, which profile {name} needs.",
		"Use a FIPS model or, if the catalog is wrong, set fips: true for it under models.",
	])
}
