package recipe_test

import data.sign_in

pilot := sign_in.synced({"claims": {"groups": ["pilot"]}})

test_the_trial_only_warns if {
	sign_in.reasons(pilot) == set()
	"hardware_required" in sign_in.warnings(pilot)
}

test_the_old_profile_is_still_enforced if {
	sign_in.reasons(object.union(pilot, {"credential": {"user_verified": false}})) == {"user_not_verified"}
}

test_others_are_not_in_the_trial if sign_in.warnings(sign_in.synced({})) == set()
