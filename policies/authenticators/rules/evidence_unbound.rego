package authenticators.rules

import data.authenticators.facts
import data.authenticators.profiles

# METADATA
# title: evidence_unbound
# description: >-
#   Nothing in the token refers to the evidence beside it, so anyone could have put it there. Only a warning under
#   `unbound_evidence: warn`.
# custom:
#   setting: unbound_evidence
#   remedy: Have the issuer put the `publicKey` claim or the ceremony in its tokens, or send the token alone.
deny contains {"code": "evidence_unbound", "about": "ceremony", "profile": name, "message": message} if {
	facts.binding == "unbound"
	some name
	profiles[name].unbound_evidence != "warn"

	message := concat(" ", [
		_unbound,
		$"Have the issuer add the publicKey claim, or set unbound_evidence: warn in profile {name}.",
	])
}

warn contains {"code": "evidence_unbound", "about": "ceremony", "message": message} if {
	facts.binding == "unbound"
	every profile in profiles {
		profile.unbound_evidence == "warn"
	}

	message := $"{_unbound} Have the issuer add the publicKey claim."
}

_unbound := "Nothing in the token refers to the evidence beside it, so anyone could have put it there."
