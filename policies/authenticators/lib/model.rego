package authenticators.lib

import data.authenticators.facts

# METADATA
# description: The authenticator, as the subject of a sentence.
model := facts.authenticator.name if {
	facts.authenticator.name != ""
} else := $"The model {facts.authenticator.aaguid}" if {
	facts.authenticator.aaguid
} else := "An unidentified authenticator"

# METADATA
# description: Why the assurance is what it is, with the remedy.
basis := sentences if {
	sentences := facts.authenticator.basis
} else := "Register the passkey with direct attestation, and have the registration remembered."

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
