package authenticators.terraform.providers.azuread_test

import data.authenticators.terraform.fixture_test as t

test_an_open_strength_is_a_warning if {
	entries := [t.create("azuread_authentication_strength_policy.main", {"allowed_combinations": ["fido2"]})]
	t.reasons(entries) == set()
	t.warnings_under("staff", entries) == {"list_not_enforced", "nothing_checked"}
}
