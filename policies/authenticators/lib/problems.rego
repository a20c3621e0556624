package authenticators.lib

import data.authenticators.config
import data.authenticators.facts
import data.authenticators.profiles

# METADATA
# description: The evidence and the choice of profiles have no problem, so the rules can judge.
sound if {
	facts.verified == true
	not facts.problems[0]
	every name in profile_names {
		config.profiles[name]
	}
}

# METADATA
# description: The decision when the request is not sound. No mode or exception bears on it.
refusal := decision(_problems, [])

# METADATA
# description: The facts of an input that cannot be verified at all.
invalid_input(message) := {
	"verified": false,
	"problems": [{"code": "input_invalid", "message": message}],
	"passkey": false,
	"authenticator": {"assurance": "unknown", "hardware": false, "fips": false},
}

# METADATA
# description: The problem with a name that is not a profile's.
profile_problem(name) := {"code": "profile_unknown", "message": message} if {
	is_string(name)
	known := concat(", ", object.keys(config.profiles))

	# A caller may have put anything here, even a token.
	message := $"There is no profile {json.marshal(substring(name, 0, 40))}. Use one of {known}."
} else := {"code": "input_invalid", "message": "The profile is not a string. Send a profile's name, or leave it out."}

default _problems := [{
	"code": "input_invalid",
	"message": "The facts are not verified, yet name no problem. Check their source.",
}]

_problems := [{"code": "policy_invalid", "message": message}] if {
	not config.default_profile
	message := "The policy has no settings at data.authenticators.config. Load it as `opa-passkey bundle` writes it."
} else := found if {
	found := array.concat([problem | some problem in facts.problems], sort(_profile_problems))
	found != []
}

_profile_problems contains profile_problem(name) if {
	some name in profile_names
	not profiles[name]
}
