package authenticators.rules

import data.authenticators.lib
import input.facts
import input.profile

# METADATA
# title: assurance_too_low
# description: >-
#   The model is named less surely than the profile needs: unknown < reported < claimed < attested.
# custom:
#   setting: min_assurance
#   remedy: The message says why. Most often, request direct attestation at registration, or update the catalog.
deny contains {"code": "assurance_too_low", "about": "credential", "message": _shortfall} if {
	profile.min_assurance in {"reported", "claimed", "attested"}
	not facts.authenticator.assurance == profile.min_assurance
	not _more_than_assured
}

_more_than_assured if _assurance_ranks[facts.authenticator.assurance] > _assurance_ranks[profile.min_assurance]

_assurance_ranks := {"reported": 1, "claimed": 2, "attested": 3}

_shortfall := concat(" ", [
	$"Profile {profile.name} needs the model to be {profile.min_assurance}, and it is only {assurance}.",
	lib.basis,
	$"To accept it as it is, set min_assurance: {assurance}.",
]) if {
	assurance := facts.authenticator.assurance
	assurance != "unknown"
} else := concat(" ", [
	$"Profile {profile.name} needs the model to be {profile.min_assurance}, and it is unknown.",
	"Use a passkey whose model is on record.",
])
