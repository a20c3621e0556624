package authenticators.lib

import data.authenticators.profiles

# METADATA
# description: |
#   The user's own denials, each under every profile that applies. One that is malformed
#   was still meant to deny: it is under no profile, so that nothing softens it.
# scope: document
default custom_deny := set()

custom_deny := {denial |
	some item in items
	some name, _ in profiles
	denial := _custom_denial(item, name)
} if {
	items := _items(data.authenticators.custom.deny)
}

# METADATA
# description: The user's own warnings. One that is malformed denies nobody.
# scope: document
default custom_warn := set()

custom_warn := {_custom_warning(item) | some item in items} if {
	items := _items(data.authenticators.custom.warn)
}

# A rule that gives anything but a collection, such as true, gives one malformed item.
_items(value) := value if {
	type_name(value) in {"set", "array"}
} else := {null}

_custom_denial(item, name) := {"code": item.code, "message": item.message, "profile": name} if {
	_well_formed(item)
} else := _malformed("deny")

_custom_warning(item) := item if {
	_well_formed(item)
} else := _malformed("warn")

_well_formed(item) if {
	is_string(item.code)
	item.code != ""
	is_string(item.message)
}

_malformed(rule) := {"code": "policy_invalid", "message": concat(" ", [
	$"authenticators.custom.{rule} gave something other than a code and a message.",
	$`Write: {rule} contains \{"code": "my_code", "message": "Why."} if …`,
])}
