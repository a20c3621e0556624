package authenticators_test

import data.authenticators.fixture_test as fixture

decide_model(request) := decision if {
	decision := data.authenticators.model_decision with input as request with data.authenticators.config as fixture.config
}

test_model_decision_leaves_out_the_ceremony if {
	facts := object.union(fixture.key_without("credential"), {"passkey": false, "signature_unchecked": true})
	decide_model({"facts": facts, "profile": "verified"}) == {
		"allow": true,
		"profiles": ["verified"],
		"reasons": [],
		"warnings": [],
		"facts": object.remove(facts, ["claims"]),
	}
}

test_model_decision_judges_the_model_with_exceptions if {
	facts := fixture.model_with({"fips": false})
	fixture.codes(decide_model({"facts": facts, "profile": "fips"}).reasons) == ["fips_required"]

	request := {"facts": object.union(facts, {"subject": "user-042"}), "profile": "fips"}
	excused := decide_model(request) with time.now_ns as 0
	[excused.allow, fixture.codes(excused.warnings)] == [true, ["fips_required"]]
}

test_model_decision_denies_on_a_problem[code] if {
	some code, request in {
		"input_invalid": {"facts": "none"},
		"profile_unknown": {"facts": fixture.key, "profile": "none"},
		"attestation_invalid": {"facts": {"problems": [{"code": "attestation_invalid", "message": "Wrong."}]}},
	}

	decision := decide_model(request)
	[decision.allow, fixture.codes(decision.reasons)] == [false, [code]]
}
