package authenticators.rules

import input.facts
import input.profile

# METADATA
# title: algorithm_not_allowed
# description: The passkey's signature algorithm is not listed, or is not known.
# custom:
#   setting: algorithms
#   remedy: Offer only the listed algorithms in `pubKeyCredParams`, and register again.
deny contains {"code": "algorithm_not_allowed", "about": "credential", "message": message} if {
	listed := profile.algorithms
	not _algorithm_in(listed)
	names := concat(", ", [$"{label} ({id})" | some label, id in listed])

	message := concat(" ", [
		$"{_algorithm}, and profile {profile.name} accepts only {names}.",
		"Register a passkey with one of these, or add to algorithms.",
	])
}

_algorithm_in(listed) if facts.credential.algorithm in listed

default _algorithm := "The passkey's algorithm is not known"

_algorithm := $"The passkey uses COSE algorithm {facts.credential.algorithm}" if {
	facts.credential.algorithm
}
