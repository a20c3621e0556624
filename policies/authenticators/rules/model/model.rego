# METADATA
# description: What the rules share about the authenticator that they judge.
package authenticators.rules.model

# METADATA
# description: The authenticator, as the subject of a sentence.
# scope: document
default name := "An unidentified authenticator"

name := input.facts.authenticator.name if {
	input.facts.authenticator.name != ""
} else := $"The model {input.facts.authenticator.aaguid}" if {
	input.facts.authenticator.aaguid
}

# METADATA
# description: Why the assurance is what it is, with the remedy.
# scope: document
default basis := "Register the passkey with direct attestation, and have the registration remembered."

basis := input.facts.authenticator.basis

# METADATA
# description: |
#   An allow or deny list selects the authenticator. The AAGUID that a registration
#   merely states, facts.attestation.aaguid, plays no part.
# scope: document
selected_by(selection) if selection.ids[input.facts.authenticator.aaguid]

selected_by(selection) if selection.ids[input.facts.authenticator.id]

selected_by(selection) if {
	some pattern in selection.names
	glob.match(pattern, null, lower(input.facts.authenticator.name))
}

selected_by(selection) if {
	some advisory in input.facts.authenticator.advisories
	selection.advisories[upper(advisory)]
}
