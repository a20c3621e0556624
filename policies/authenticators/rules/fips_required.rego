package authenticators.rules

import data.authenticators.lib
import input.facts
import input.profile

# METADATA
# title: fips_required
# description: The catalog does not say that the model is FIPS 140 certified.
# custom:
#   setting: fips
#   remedy: Use a FIPS model, or correct the entry under `models`.
deny contains {"code": "fips_required", "about": "model", "message": message} if {
	profile.fips == true
	not facts.authenticator.fips

	message := concat(" ", [
		$"{lib.model} is not known to be FIPS 140 certified, which profile {profile.name} needs.",
		"Use a FIPS model or, if the catalog is wrong, set fips: true for it under models.",
	])
}
