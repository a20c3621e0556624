package authenticators.terraform.providers.msgraph_test

import data.authenticators.terraform.fixture_test as t

policy_url := "policies/authenticationMethodsPolicy"

fido2_url := $"{policy_url}/authenticationMethodConfigurations/fido2"

strengths_url := "policies/authenticationStrengthPolicies"

restrictions := {"isEnforced": true, "enforcementType": "allow", "aaGuids": [t.good]}

sound := {"isAttestationEnforced": true, "keyRestrictions": restrictions}

open := object.union(sound, {"keyRestrictions": {"isEnforced": false}})

profile := {
	"id": "1",
	"passkeyTypes": "deviceBound",
	"attestationEnforcement": "registrationOnly",
	"keyRestrictions": restrictions,
}

patch(url, body) := t.create("msgraph_update_resource.main", {"url": url, "body": body})

post(url, body) := t.create("msgraph_resource.main", {"url": url, "body": body})

action(values) := t.create("msgraph_resource_action.main", object.union({"method": "PATCH", "body": open}, values))

test_bodies[i] if {
	some i, [body, want] in [
		[sound, set()],
		[object.union(sound, {"isAttestationEnforced": "true"}), set()],
		[object.union(sound, {"isAttestationEnforced": "false"}), {"attestation_not_enforced"}],
		[object.union(sound, {"keyRestrictions": {"aaGuids": [t.bad]}}), {"model_not_allowed"}],
		[object.union(sound, {"keyRestrictions": {"aaGuids": t.bad}}), {"model_not_allowed"}],
		[object.union(sound, {"keyRestrictions": {"aaGuids": $"{t.good},{t.bad}"}}), {"aaguid_malformed"}],
		[open, {"list_not_enforced"}],
		[{"state": "enabled"}, {"value_unknown"}],
		[{"state": "disabled"}, set()],
		[json.remove(sound, ["keyRestrictions/aaGuids"]), {"value_unknown"}],
		[{"is_attestation_enforced": true, "key_restrictions": restrictions}, {"value_unknown"}],
		[{"passkeyProfiles": [profile]}, set()],
		[{"passkeyProfiles": [profile, object.union(profile, open)]}, {"list_not_enforced"}],
		[object.union(sound, {"PasskeyProfiles": [open]}), {"value_unknown"}],
	]
	t.reasons([patch(fido2_url, body)]) == want
}

test_the_method_is_found_however_it_is_addressed[i] if {
	some i, entry in [
		patch($"/{upper(fido2_url)}/?x=1", open),
		patch($"{policy_url}/authenticationMethodConfigurations('Fido2')", open),
		patch(policy_url, {"authenticationMethodConfigurations": [{"id": "Sms"}, object.union(open, {"id": "Fido2"})]}),
		patch($"{fido2_url}/passkeyProfiles/1", object.union(profile, open)),
		t.unknown(patch(null, open), {"url": true}),
		action({"resource_url": policy_url, "action": "authenticationMethodConfigurations/fido2"}),
		t.delete("msgraph_resource_action.main", action({"resource_url": fido2_url, "when": "destroy"}).change.after),
	]
	t.reasons([entry]) == {"list_not_enforced"}
}

test_an_unknown_request_could_be_the_method[i] if {
	some i, entry in [
		t.unknown(patch(fido2_url, null), {"body": true}),
		t.unknown(patch(policy_url, null), {"body": true}),
		t.unknown(patch(null, null), {"url": true, "body": true}),
		t.unknown(patch(fido2_url, sound), {"body": {"passkeyProfiles": true}}),
	]
	t.reasons([entry]) == {"value_unknown"}
}

test_other_requests_are_not_checked[i] if {
	some i, entry in [
		post("groups", {"displayName": "staff"}),
		t.unknown(post("groups", null), {"body": true}),
		t.unknown(post(null, {"displayName": "staff"}), {"url": true}),
		patch($"{policy_url}/authenticationMethodConfigurations/sms", {"state": "enabled"}),
		action({"resource_url": fido2_url, "method": "GET"}),
		t.delete("msgraph_update_resource.main", {"url": fido2_url, "body": sound}),
	]
	t.decide(t.plan([entry])).checked == 0
}

test_deleting_the_method_resets_it if {
	reset := {"list_not_enforced", "attestation_not_enforced"}
	t.reasons([action({"resource_url": fido2_url, "method": "DELETE", "body": null})]) == reset
	t.reasons([t.delete("msgraph_resource.main", {"url": fido2_url, "body": sound})]) == reset
}

part(aaguids) := {
	"@odata.type": "#microsoft.graph.fido2CombinationConfiguration",
	"appliesToCombinations": ["fido2"],
	"allowedAAGUIDs": aaguids,
}

strength(parts) := {"allowedCombinations": ["fido2"], "combinationConfigurations": parts}

test_strengths[i] if {
	parts_url := $"{strengths_url}/s-1/combinationConfigurations"
	existing := t.create("msgraph_resource.strength", {"id": "s-1", "url": strengths_url, "body": strength([])})
	listless := object.remove(part([]), ["allowedAAGUIDs"])
	some i, [entries, want] in [
		[[post(strengths_url, strength([part([t.good])]))], set()],
		[[post(strengths_url, strength([part([t.bad])]))], {"model_not_allowed"}],
		[[existing], {"list_not_enforced"}],
		[[existing, post(parts_url, part([t.good]))], set()],
		[[t.unknown(post(null, part([])), {"url": true})], {"list_not_enforced"}],
		[[post(parts_url, {"@odata.type": "#microsoft.graph.x509CertificateCombinationConfiguration"})], set()],
		[[post(parts_url, {"allowedPolicyOIDs": ["1.2.3"]})], set()],
		[[post(parts_url, listless)], {"list_not_enforced"}],
		[[post(strengths_url, strength([listless]))], {"list_not_enforced"}],
		[[patch($"{parts_url}/c-1", listless)], {"value_unknown"}],
		[[t.delete("msgraph_resource.main", {"url": parts_url, "body": part([t.good])})], {"list_not_enforced"}],
	]
	t.reasons(entries) == want
}
