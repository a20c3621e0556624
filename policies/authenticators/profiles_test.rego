package authenticators_test

import data.authenticators.fixture_test as fixture

test_profiles_that_apply[name] if {
	some name, [request, claims, expected] in {
		"the default, with no other": [{}, {}, ["baseline"]],
		"the caller's, in place of the default": [{"profile": "fips"}, {}, ["fips"]],
		"by a claim that equals": [{}, {"groups": "admins"}, ["fips"]],
		"by a list that holds": [{}, {"groups": ["staff", "admins"]}, ["fips"]],
		"by a number": [{}, {"level": 3}, ["verified"]],
		"a monitored one, in place of the default": [{}, {"groups": "pilots"}, ["trial"]],
		"the caller's and all assigned": [
			{"profile": "baseline"},
			{"groups": ["pilots", "admins"], "level": 3},
			["baseline", "fips", "trial", "verified"],
		],
		"not by part of a text": [{}, {"groups": "ex-admins"}, ["baseline"]],
		"not by an object's value": [{}, {"groups": {"a": "admins"}}, ["baseline"]],
		"not by a number's text": [{}, {"level": "3"}, ["baseline"]],
		"not by the input": [{"claims": {"groups": "pilots"}, "evidence": {"profile": "trial"}}, {}, ["baseline"]],
	}

	decision := fixture.decide(request, fixture.key_with({"claims": claims}))
	[decision.allow, decision.profiles] == [true, expected]
}

test_an_unknown_profile_denies if {
	every name in ["FIPS", ""] {
		decision := fixture.decide({"profile": name}, fixture.key_with({"claims": {"groups": "pilots"}}))
		decision.allow == false
		decision.reasons == [{
			"code": "profile_unknown",
			"message": $`There is no profile "{name}". Use one of baseline, fips, trial, verified.`,
		}]
	}
}

test_a_profile_that_is_not_a_string_denies if {
	every name in [null, false, true, 0, ["baseline"], {"name": "baseline"}] {
		decision := fixture.decide({"profile": name}, fixture.key)
		decision.allow == false
		decision.reasons == [{
			"code": "input_invalid",
			"message": "The profile is not a string. Send a profile's name, or leave it out.",
		}]
	}
}
