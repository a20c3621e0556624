package authenticators

import data.authenticators.lib

# METADATA
# description: |
#   What can be established about input.evidence. To test a rule without a signed
#   token, replace it: `with data.authenticators.facts as {…}`.
facts := passkey.verify(input.evidence, {}) if {
	# A challenge that is null or false was meant to be checked, and cannot be.
	not input.challenge
	not input.challenge == false
} else := passkey.verify(input.evidence, {"challenge": input.challenge}) if {
	is_string(input.challenge)
	input.challenge != ""
} else := lib.invalid_input("The challenge is empty or not a string. Send it in base64, or leave it out.") if {
	"evidence" in object.keys(input)
} else := lib.invalid_input(`The input has no evidence. Send {"evidence": …} with the client's token or result.`)
