package authenticators.rules

import data.authenticators.rules.model

# METADATA
# title: assurance_too_low
# description: >-
#   The model is named less surely than the profile needs: unknown < reported < claimed < attested.
# custom:
#   setting: min_assurance
#   remedy: The message says why. Most often, request direct attestation at registration, or update the catalog.
deny contains {"code": "assurance_too_low", "about": "credential", "message": _shortfall} if {
	input.profile.min_assurance in {"reported", "claimed", "attested"}
	not input.facts.authenticator.assurance == input.profile.min_assurance
	not _more_than_assured
}

_more_than_assured if _ranks[input.facts.authenticator.assurance] > _ranks[input.profile.min_assurance]

_ranks := {"reported": 1, "claimed": 2, "attested": 3}

_shortfall := concat(" ", [
	$"Profile {input.profile.name} needs the model to be {input.profile.min_assurance}, and it is only {assurance}.",
	model.basis,
	$"To accept it as it is, set min_assurance: {assurance}.",
]) if {
	assurance := input.facts.authenticator.assurance
	assurance != "unknown"
} else := concat(" ", [
	$"Profile {input.profile.name} needs the model to be {input.profile.min_assurance}, and it is unknown.",
	"Use a passkey whose model is on record.",
])
