package recipe_test

import data.sign_in

admin := {"claims": {"groups": ["staff", "admins"]}}

test_staff_may_use_a_synced_passkey if sign_in.reasons(sign_in.synced({})) == set()

test_admin_may_use_a_security_key if sign_in.reasons(sign_in.security_key(admin)) == set()

test_admin_may_not_use_a_synced_passkey if {
	sign_in.reasons(sign_in.synced(admin)) == {"assurance_too_low", "hardware_required", "synced_not_allowed"}
}
