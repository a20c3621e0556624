# METADATA
# description: |
#   keycloak/keycloak.
#   A realm has two independent WebAuthn policies, and takes its users with it when deleted.
package authenticators.terraform.providers.keycloak

import data.authenticators.terraform.check
import data.authenticators.terraform.node
import data.authenticators.terraform.plan
import data.authenticators.terraform.profile

checked := plan.addresses({"keycloak_realm"})

findings contains finding if {
	some realm in plan.live({"keycloak_realm"})
	some name in ["web_authn_policy", "web_authn_passwordless_policy"]
	policy := node.at(node.at(realm, name), 0)
	some finding in union({
		# Keycloak compares entries as text.
		check.allow_list(node.at(policy, "acceptable_aaguids"), trim_prefix(check.hyphenated, "(?i)")),
		# Under indirect, the browser may replace the attestation.
		check.setting("attestation", node.at(policy, "attestation_conveyance_preference"), ["direct", "enterprise"]),
		check.setting("verification", node.at(policy, "user_verification_requirement"), ["required"]),
		check.beyond({"device_bound"}, realm, "Keycloak"),
		_algorithms(policy),
		_left_out(realm, name),
		_lockout(policy),
	})
}

_lockout(policy) := check.warnings({check.finding("attestation_not_enforced", policy, message)}) if {
	not "attestation" in profile.needs
	not node.empty(node.at(policy, "acceptable_aaguids"))
	node.at(policy, "attestation_conveyance_preference").value in {"none", "not specified"}
	message := concat(" ", [
		$"{policy.path} has a list but asks for no attestation, so a current Keycloak may refuse every registration.",
		`Set attestation_conveyance_preference to "direct".`,
	])
} else := set()

# A block that is left out is planned as unknown, yet a new realm is known to restrict nothing.
_left_out(realm, name) := check.unmet({"list", "attestation", "verification"}, realm, why) if {
	"create" in realm.actions
	node.unknown(node.at(realm, name))
	not realm.config.expressions[name]
	why := $"the realm has no {name} block, so that policy accepts any passkey. Add the block"
} else := set()

# Either attribute lists them, and the other is then unknown. With neither, the defaults vary with Keycloak's version.
_algorithms(policy) := found if {
	offered := [entry |
		some name in ["signature_algorithms", "signature_algorithms_ordered"]
		not node.unknown(node.at(policy, name))
		some entry in node.items(node.at(policy, name))
	]
	offered != []
	found := {it | some entry in offered; some it in check.setting("algorithms", entry, profile.algorithms)}
} else := check.undecided({"algorithms"}, node.at(policy, "signature_algorithms"))
