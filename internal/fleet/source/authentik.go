package source

// authentik is the admin API's WebAuthn devices, or its table of them.
var authentik = &provider{name: "authentik", owns: ownsAuthentik, read: readAuthentik, envelope: authentikEnvelope}

func ownsAuthentik(o *object) bool {
	return o.has("aaguid") && (o.has("pk") && o.has("createdon", "devicetype") || o.has("lastt"))
}

func readAuthentik(r *row) {
	r.PasskeyID, r.Label = r.identifier("pk", "id"), r.text("name")
	if user := r.in("user"); user != nil {
		// The uid is what authentik's OAuth2 provider gives as sub, unless it is set otherwise.
		r.User, r.Username = user.text("uid", "pk", "username"), user.text("username", "email")
		r.Disabled, r.Groups = user.is("isactive", "false"), append(r.Groups, groupsOf(user)...)
	} else {
		r.User, r.Username = r.text("useruid", "userid", "user", "username"), r.text("userusername", "username")
	}
	r.AAGUID = r.model(r.only("aaguid"))
	r.CredentialID, r.PublicKey = credentialID(r.get("credentialid")), r.get("publickey").bytes()
	r.RegisteredAt = r.time("createdon")
	r.lastUse("lastt")
}

func authentikEnvelope(o *object) *envelope {
	paging := o.in("pagination")
	if !paging.has("totalpages") {
		return nil
	}
	return &envelope{page: &page{list: "authentik's list", id: paging.text("current"), size: 1, total: paging.number("totalpages"), unit: "page"}}
}
