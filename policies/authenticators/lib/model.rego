package authenticators.lib

import input.facts

# METADATA
# description: The authenticator, as the subject of a sentence.
# scope: document
default model := "An unidentified authenticator"

model := facts.authenticator.name if {
	facts.authenticator.name != ""
} else := $"The model {facts.authenticator.aaguid}" if {
	facts.authenticator.aaguid
}

# METADATA
# description: Why the assurance is what it is, with the remedy.
# scope: document
default basis := "Register the passkey with direct attestation, and have the registration remembered."

basis := facts.authenticator.basis

# METADATA
# description: |
#   An allow or deny list selects the authenticator. The AAGUID that a registration
#   merely states, facts.attestation.aaguid, plays no part.
# scope: document
selects(selection) if selection.ids[facts.authenticator.aaguid]

selects(selection) if selection.ids[facts.authenticator.id]

selects(selection) if {
	some pattern in selection.names
	glob.match(pattern, null, lower(facts.authenticator.name))
}

selects(selection) if {
	some advisory in facts.authenticator.advisories
	selection.advisories[upper(advisory)]
}
