package authenticators.rules

import data.authenticators.facts
import data.authenticators.lib
import data.authenticators.profiles

# METADATA
# title: assurance_too_low
# description: >-
#   The model is named less surely than the profile needs: unknown < reported < claimed < attested.
# custom:
#   setting: min_assurance
#   remedy: The message says why. Most often, request direct attestation at registration, or update the catalog.
deny contains {"code": "assurance_too_low", "about": "credential", "profile": name, "message": message} if {
	some name
	needed := profiles[name].min_assurance
	not _assured(needed)

	message := _shortfall(name, needed)
}

_assured("unknown")

_assured(needed) if _assurance_ranks[facts.authenticator.assurance] >= _assurance_ranks[needed]

_assurance_ranks := {"reported": 1, "claimed": 2, "attested": 3}

_shortfall(name, needed) := concat(" ", [
	$"Profile {name} needs the model to be {needed}, and it is only {assurance}.",
	lib.basis,
	$"To accept it as it is, set min_assurance: {assurance}.",
]) if {
	assurance := facts.authenticator.assurance
	assurance != "unknown"
} else := $"Profile {name} needs the model to be {needed}, and it is unknown. Use a passkey whose model is on record."
