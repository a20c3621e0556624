package authenticators

import data.authenticators.lib

# METADATA
# description: The settings of each profile that applies to this request, by name.
profiles := {name: data.authenticators.config.profiles[name] |
	some name in lib.profile_names
	is_string(name)
}
