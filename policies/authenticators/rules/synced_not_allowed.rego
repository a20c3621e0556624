package authenticators.rules

# METADATA
# title: synced_not_allowed
# description: The passkey is eligible for backup, now or at its registration, or nothing shows that it is not.
# custom:
#   setting: "synced: false"
#   remedy: Use a passkey that stays on one device, such as a security key.
deny contains {"code": "synced_not_allowed", "about": "credential", "message": message} if {
	input.profile.synced == false
	not _device_bound

	message := concat(" ", [
		$"{_sync_state}, and profile {input.profile.name} needs a device-bound one.",
		"Use a security key, or set synced: true.",
	])
}

_device_bound if {
	input.facts.credential.backup_eligible == false
	not input.facts.credential.registered_backup_eligible
}

_device_bound if {
	input.facts.credential.registered_backup_eligible == false
	not input.facts.credential.backup_eligible
}

default _sync_state := "No signed evidence shows whether the passkey can be synced"

_sync_state := "The passkey can be synced to other devices" if {
	input.facts.credential.backup_eligible
} else := "The passkey could be synced to other devices when it was registered" if {
	input.facts.credential.registered_backup_eligible
}
