package authenticators.lib

import data.authenticators.config
import data.authenticators.facts
import data.authenticators.rules

# METADATA
# description: |
#   What the bundled rules and the user's own find. Each finding has a "kind", which is
#   deny or warn, and a denial names the "profile" that it is under.
# scope: document
findings contains object.union(finding, {"kind": kind, "profile": name}) if {
	some name in profile_names
	profile := config.profiles[name]
	found := rules.found with input as {"facts": facts, "profile": profile}
	found != {"deny": set(), "warn": set()}
	some kind, of_kind in found
	some finding in of_kind
}
