# METADATA
# description: |
#   A node is a planned value, with its resource's address, its path, and Terraform's marks of what
#   in it is unknown or sensitive. Whatever lies under an unknown node is that same node, so a rule
#   that walks down with `at` and `items` cannot mistake an unknown value for an absent one.
package authenticators.terraform.node

# at is the attribute or element of parent. An absent one has the value null.
at(parent, key) := parent if {
	unknown(parent)
} else := {
	"address": parent.address,
	"path": _path(parent.path, key),
	"value": _member(parent.value, key),
	"unknown": _member(parent.unknown, key),
	"sensitive": _inherited(parent.sensitive, key),
}

# items are the elements of a list or set. An unknown one has a single, unknown, element, and a string is a list of one.
items(list) := [list] if {
	unknown(list)
} else := [list] if {
	is_string(list.value)
} else := [at(list, i) | is_array(list.value); some i, _ in list.value]

# obscured is a node whose value is not to be believed.
obscured(it) := object.union(it, {"value": null, "unknown": true})

# elsewhere stands for something that a node rests on, and that lies outside the plan.
elsewhere(it, description) := {"address": it.address, "path": description}

# Terraform marks a known collection with [] or {}, so only true counts.
unknown(it) if it.unknown == true

sensitive(it) if it.sensitive == true

# empty is known to hold nothing.
empty(it) if {
	not unknown(it)
	not true in it.unknown
	it.value in {null, "", [], {}}
}

# may_hold is true unless the list is known to lack the value.
may_hold(list, value) if {
	some item in items(list)
	may_be(item, value)
}

may_be(it, _) if unknown(it)

may_be(it, value) if it.value == value

# quote spells a value for a message. It fits any AAGUID or group name, and no token.
quote(it, text) := "(sensitive value)" if {
	sensitive(it)
} else := json.marshal(substring(text, 0, 80))

default _member(_, _) := null

_member(tree, key) := tree[key]

_inherited(marks, key) if {
	marks == true
} else := _member(marks, key)

_path(parent, key) := $"{parent}[{key}]" if {
	is_number(key)
} else := trim_prefix(concat(".", [parent, key]), ".")
