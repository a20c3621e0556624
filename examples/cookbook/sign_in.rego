# METADATA
# description: Facts for the recipes' tests. In a recipe's folder, run `opa-passkey test . ../sign_in.rego`.
package sign_in

# A sign-in with a passkey of a catalog model, changed as given.
facts(aaguid, changes) := object.union(sound, changes) if {
	model := passkey.model(aaguid)
	sound := {
		"verified": true,
		"problems": [],
		"passkey": true,
		"ceremony": "authentication",
		"subject": "user-001",
		"claims": {"groups": ["staff"]},
		"credential": {"user_verified": true, "backup_eligible": model.hardware == false},
		"authenticator": object.union(
			object.filter(model, ["id", "aaguid", "name", "hardware", "advisories"]),
			{"assurance": {true: "attested", false: "claimed"}[model.hardware]},
		),
	}
}

# With a YubiKey 5 whose firmware is not known.
security_key(changes) := facts("2fc0579f-8113-47ea-b116-bb5a8db9202a", changes)

# With Google Password Manager.
synced(changes) := facts("ea9b8d66-4d01-1d21-3ce4-b6b48cb575d4", changes)

# The codes of the decision's reasons or warnings.
codes(kind, given) := found if {
	decision := data.authenticators.decision with data.authenticators.facts as given
	found := {finding.code | some finding in decision[kind]}
}

reasons(given) := codes("reasons", given)

warnings(given) := codes("warnings", given)
