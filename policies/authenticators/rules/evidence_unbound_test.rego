package authenticators.rules_test

import data.authenticators.fixture_test as fixture

test_evidence_unbound_denies if {
	found := fixture.denials({}, fixture.key_with({"binding": "unbound"}))
	found == {fixture.finding("evidence_unbound", "ceremony", [
		"Nothing in the token refers to the evidence beside it, so anyone could have put it there.",
		"Have the issuer add the publicKey claim, or set unbound_evidence: warn in profile staff.",
	])}
	fixture.warnings({}, fixture.key_with({"binding": "unbound"})) == set()
}

test_evidence_unbound_can_be_a_warning if {
	fixture.denials({"unbound_evidence": "warn"}, fixture.key_with({"binding": "unbound"})) == set()
	found := fixture.warnings({"unbound_evidence": "warn"}, fixture.key_with({"binding": "unbound"}))
	found == {fixture.finding("evidence_unbound", "ceremony", [
		"Nothing in the token refers to the evidence beside it, so anyone could have put it there.",
		"Have the issuer add the publicKey claim.",
	])}
}

test_evidence_unbound_passes_other_bindings if {
	fixture.denials({}, fixture.key_with({"binding": "key"})) == set()
	fixture.denials({}, fixture.key_with({"binding": "no_token"})) == set()
	fixture.denials({}, fixture.key_with({"binding": "unproven"})) == set()
	fixture.denials({}, fixture.key_without("binding")) == set()
}
