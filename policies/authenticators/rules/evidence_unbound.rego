package authenticators.rules

# METADATA
# title: evidence_unbound
# description: >-
#   Nothing in the token refers to the evidence beside it, so anyone could have put it there. Only a warning under
#   `unbound_evidence: warn`.
# custom:
#   setting: unbound_evidence
#   remedy: Have the issuer put the `publicKey` claim or the ceremony in its tokens, or send the token alone.
deny contains {"code": "evidence_unbound", "about": "ceremony", "message": message} if {
	input.facts.binding == "unbound"
	input.profile.unbound_evidence != "warn"

	message := concat(" ", [
		_unbound,
		$"Have the issuer add the publicKey claim, or set unbound_evidence: warn in profile {input.profile.name}.",
	])
}

warn contains {"code": "evidence_unbound", "about": "ceremony", "message": message} if {
	input.facts.binding == "unbound"
	input.profile.unbound_evidence == "warn"

	message := $"{_unbound} Have the issuer add the publicKey claim."
}

_unbound := "Nothing in the token refers to the evidence beside it, so anyone could have put it there."
