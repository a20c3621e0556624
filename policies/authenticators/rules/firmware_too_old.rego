package authenticators.rules

import data.authenticators.rules.model

# METADATA
# title: firmware_too_old
# description: >-
#   The firmware is older than the profile needs, is numbered in another way, or is not stated in a trusted
#   certificate.
# custom:
#   setting: min_firmware
#   remedy: Register an authenticator with newer firmware, with direct attestation.
deny contains {"code": "firmware_too_old", "about": "credential", "message": message} if {
	needed := input.profile.min_firmware
	not _firmware_at_least(needed)

	message := concat(" ", [
		$"{model.name} {_firmware(needed)}, and profile {input.profile.name} needs {needed} or later.",
		"Register one whose attestation shows such firmware, or change min_firmware.",
	])
}

_firmware_at_least(needed) if {
	_comparable(needed)
	_version(input.facts.authenticator.firmware) >= _version(needed)
}

_comparable(needed) if count(_version(input.facts.authenticator.firmware)) == count(_version(needed))

_version(text) := version if {
	parts := split(text, ".")
	version := [to_number(part) | some part in parts]
	count(version) == count(parts)
}

_firmware(needed) := $"has firmware {input.facts.authenticator.firmware}" if {
	_comparable(needed)
} else := $"has firmware {input.facts.authenticator.firmware}, which is numbered in another way" if {
	input.facts.authenticator.firmware
} else := "does not prove its firmware version"
