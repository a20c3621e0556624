package authenticators.lib_test

import data.authenticators.fixture_test as fixture

too_late := {"code": "too_late", "message": "It is late."}

decide(custom, request, facts) := decision if {
	decision := fixture.decide(request, facts) with data.authenticators.custom as custom
}

test_a_custom_denial_is_a_reason if {
	decision := decide({"deny": {object.union(too_late, {"profile": "trial", "extra": 1})}}, {}, fixture.key)
	[decision.allow, decision.reasons] == [false, [too_late]]
}

test_a_custom_warning_denies_nothing if {
	decision := decide({"deny": set(), "warn": [too_late]}, {}, fixture.key)
	[decision.allow, decision.warnings] == [true, [too_late]]
}

test_a_custom_denial_obeys_monitor_mode if {
	decision := decide({"deny": {too_late}}, {"profile": "trial"}, fixture.key)
	decision.allow
	decision.warnings == [{"code": "too_late", "message": "It is late. (Not enforced: profile trial is in monitor mode.)"}]
}

test_a_custom_denial_stands_if_any_profile_is_enforced if {
	decision := decide({"deny": {too_late}}, {"profile": "trial"}, fixture.key_with({"claims": {"groups": "admins"}}))
	[decision.reasons, decision.warnings] == [[too_late], []]
}

test_a_custom_denial_can_be_waived if {
	decision := decide({"deny": {too_late}}, {}, fixture.key_with({"subject": "user-042"}))
	decision.allow
	decision.warnings == [{"code": "too_late", "message": "It is late. (Waived by an exception until 2030-01-31.)"}]
}

malformed := [
	true, false, null, "no", too_late, {}, {"no"}, [false], {{"msg": "no"}},
	{{"code": "x"}}, {{"code": 1, "message": "no"}}, {{"code": "", "message": "no"}},
]

complaint(rule) := {"code": "policy_invalid", "message": concat("", [
	$"authenticators.custom.{rule} gave something other than a code and a message. Write: {rule} ",
	`contains {"code": "my_code", "message": "Why."} if …`,
])}

test_a_malformed_denial_denies_despite_monitor_mode_and_exceptions if {
	every value in malformed {
		decision := decide({"deny": value}, {"profile": "trial"}, fixture.key_with({"subject": "user-042"}))
		[decision.allow, decision.reasons] == [false, [complaint("deny")]]
	}
}

test_a_malformed_warning_is_reported if {
	every value in malformed {
		decision := decide({"warn": value}, {}, fixture.key)
		[decision.allow, decision.warnings] == [true, [complaint("warn")]]
	}
}
