package source

import (
	"encoding/json"
	"regexp"
	"strconv"
)

// keycloak is a realm's export, or the admin API's credentials of one user. Both hold password
// hashes and OTP secrets, so nothing is read of a credential until its type says that it is a passkey.
var keycloak = &provider{name: "keycloak", owns: ownsKeycloak, read: readKeycloak, envelope: keycloakEnvelope, perUser: true}

func ownsKeycloak(o *object) bool {
	return o.has("type") && (o.has("credentialdata", "secretdata", "hashedsaltedvalue") || o.is("type", "password") && o.has("value"))
}

func readKeycloak(r *row) {
	if !r.is("type", "webauthn", "webauthn-passwordless") {
		r.skip()
		return
	}
	r.PasskeyID, r.User, r.Label = r.identifier("id"), r.text("userid"), r.text("userlabel")
	r.RegisteredAt = r.time("createddate")

	data := r.in("credentialdata") // Someone may have unpacked it.
	if data == nil {
		var packed struct{ AAGUID, CredentialID, CredentialPublicKey string }
		if json.Unmarshal([]byte(r.text("credentialdata")), &packed) != nil {
			r.fail("its credentialData is not the JSON that Keycloak writes; export it again")
		}
		data = &object{members: []member{
			{name: "aaguid", text: packed.AAGUID}, {name: "credentialid", text: packed.CredentialID}, {name: "credentialpublickey", text: packed.CredentialPublicKey},
		}}
	}
	r.AAGUID = r.model(data.get("aaguid"))
	r.CredentialID, r.PublicKey = credentialID(data.get("credentialid")), data.get("credentialpublickey").bytes()
}

func keycloakEnvelope(o *object) *envelope {
	switch {
	case o.has("realm"):
		return &envelope{}
	case o.has("serviceaccountclientid"): // It is no person.
		return &envelope{}
	case o.has("username") && (o.get("credentials").isArray || o.has("enabled") && o.has("id")),
		o.has("id") && o.get("credentials").isArray && o.has("attributes", "notbefore"): // A federated user has no name.
		return &envelope{owner: &Person{Subject: o.text("id", "username"), Username: o.text("username"), Disabled: o.is("enabled", "false")}}
	}
	return nil
}

var keycloakFile = regexp.MustCompile(`^(.+-users)-(\d{1,6})\.json(\.gz)?$`)

// keycloakPage returns the page that a file of an export is by its name, or nil.
func keycloakPage(fileName string) *page {
	match := keycloakFile.FindStringSubmatch(fileName)
	if match == nil {
		return nil
	}
	number, _ := strconv.Atoi(match[2]) // It is a few digits.
	return &page{list: "Keycloak's export " + match[1] + "-N.json", id: match[2], size: 1, total: number + 1, unit: "file"}
}
