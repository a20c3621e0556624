package authenticators.terraform.profile_test

import data.authenticators.terraform.fixture_test as t
import data.authenticators.terraform.profile

test_summary[name] if {
	some name, want in {
		"staff": {"aaguids": [t.good], "allow_list": true, "needs": {"list", "attestation", "verification"}},
		"early": {"aaguids": [t.good, t.unlisted], "allow_list": true, "needs": {"list"}},
		"blocklist": {"aaguids": [t.good], "allow_list": false, "needs": {"list"}},
		"bound": {"aaguids": [t.good, t.bad], "allow_list": false, "needs": {"device_bound"}},
	}
	profile.summary == want with input as {"profile": name}
		with data.authenticators.config as t.config
		with passkey.model as t.model
		with passkey.models as t.models
}
