package recipe_test

import data.sign_in

test_the_provider_is_denied if sign_in.reasons(sign_in.synced({})) == {"model_denied"}

test_others_are_allowed if sign_in.reasons(sign_in.security_key({})) == set()

test_a_passkey_of_no_known_model_is_denied if {
	unnamed := object.union(object.remove(sign_in.synced({}), ["authenticator"]), {"authenticator": {"assurance": "unknown"}})
	"assurance_too_low" in sign_in.reasons(unnamed)
}
