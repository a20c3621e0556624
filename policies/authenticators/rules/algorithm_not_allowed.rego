package authenticators.rules

# METADATA
# title: algorithm_not_allowed
# description: The passkey's signature algorithm is not listed, or is not known.
# custom:
#   setting: algorithms
#   remedy: Offer only the listed algorithms in `pubKeyCredParams`, and register again.
deny contains {"code": "algorithm_not_allowed", "about": "credential", "message": message} if {
	listed := input.profile.algorithms
	not _algorithm_in(listed)
	names := concat(", ", [$"{label} ({id})" | some label, id in listed])

	message := concat(" ", [
		$"{_algorithm}, and profile {input.profile.name} accepts only {names}.",
		"Register a passkey with one of these, or add to algorithms.",
	])
}

_algorithm_in(listed) if input.facts.credential.algorithm in listed

default _algorithm := "The passkey's algorithm is not known"

_algorithm := $"The passkey uses COSE algorithm {input.facts.credential.algorithm}" if {
	input.facts.credential.algorithm
}
