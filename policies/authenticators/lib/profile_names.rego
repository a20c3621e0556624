# METADATA
# description: The workings that the decisions and the rules share. They may change in any release.
package authenticators.lib

import data.authenticators.config
import data.authenticators.facts

# METADATA
# description: |
#   The caller's profile and every assigned one, or else the default. The caller's
#   is kept whatever it is, so that a bad one is refused and not passed over.
profile_names := _chosen if {
	_chosen != set()
} else := {config.default_profile}

# In the body, OPA's index can see it.
# regal ignore:unconditional-assignment
_chosen contains name if name := input.profile

_chosen contains assignment.profile if {
	assignments := config.assign
	some assignment in assignments
	_holds(facts.claims[assignment.claim], assignment.value)
}

_holds(claim, value) if claim == value

_holds(claim, value) if {
	is_array(claim)
	value in claim
}
