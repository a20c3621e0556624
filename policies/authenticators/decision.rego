# METADATA
# title: Passkey authenticator policy
# description: Decides whether a sign-in or a registration was made with an accepted authenticator.
package authenticators

import data.authenticators.lib
import data.authenticators.rules

# METADATA
# description: |
#   The decision on the input {"evidence": …, "profile"?: …, "challenge"?: …}.
#   It is defined for every input.
# entrypoint: true
default decision := {
	"allow": false,
	"profiles": [],
	"reasons": [{"code": "policy_invalid", "message": "The facts are not an object. Check the rule that replaces them."}],
	"warnings": [],
	"facts": {"verified": false, "problems": [], "passkey": false, "authenticator": {"assurance": "unknown"}},
}

decision := lib.decision([], []) if {
	# Most requests have nothing to report, and skip the weighing of findings.
	lib.sound
	rules.deny == set()
	rules.warn == set()
	lib.custom_deny == set()
	lib.custom_warn == set()
} else := lib.verdict(rules.deny | lib.custom_deny, rules.warn | lib.custom_warn) if {
	lib.sound
} else := lib.refusal
