package authenticators

import data.authenticators.lib

# METADATA
# description: |
#   The decision on a remembered credential, for the input {"facts": …, "profile"?: …}.
#   Rules about a ceremony are left out, and so are custom rules, which may need one.
# entrypoint: true
model_decision := verdict if {
	verdict := _without_ceremony with data.authenticators.facts as _given_facts
		with data.authenticators.custom as {}
}

_given_facts := input.facts if {
	is_object(input.facts)
} else := lib.invalid_input(`The input has no facts. Send {"facts": …}, as passkey.verify gives them.`)

_without_ceremony := lib.verdict(_lasting) if {
	lib.sound
} else := lib.refusal

_lasting contains finding if {
	some finding in lib.findings
	finding.about != "ceremony"
}
