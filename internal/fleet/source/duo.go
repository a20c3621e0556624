package source

// duo is the Admin API's WebAuthn credentials, or its users with theirs.
var duo = &provider{name: "duo", owns: func(o *object) bool { return o.has("webauthnkey") }, read: readDuo, envelope: duoEnvelope}

func readDuo(r *row) {
	r.PasskeyID, r.Label = r.identifier("webauthnkey"), r.text("credentialname", "label")
	if user := r.get("user", "admin").object; user != nil {
		r.User, r.Username, r.Disabled = user.text("userid", "adminid"), user.text("username", "email"), user.is("status", "disabled")
	} else {
		r.User, r.Username = r.text("userid", "username"), r.text("username")
	}
	r.AAGUID, r.CredentialID = r.model(r.only("aaguid")), credentialID(r.get("credentialid"))
	r.BackupEligible = r.flag(r.get("backupeligible"))
	r.RegisteredAt = r.time("dateadded")
	r.lastUse("datelastused")
}

func duoEnvelope(o *object) *envelope {
	switch paging := o.in("metadata"); {
	case o.is("stat", "OK") && paging != nil:
		next := paging.text("nextoffset")
		return &envelope{page: &page{
			list: "Duo's list of " + paging.text("totalobjects"), id: "before " + next,
			size: o.get("response").length, total: paging.number("totalobjects"), unit: "row", more: next != "",
		}}
	case o.is("stat", "OK"):
		return &envelope{}
	case o.has("userid") && o.get("webauthncredentials").isArray && !o.has("id"):
		return &envelope{owner: &Person{Subject: o.text("userid"), Username: o.text("username"), Disabled: o.is("status", "disabled")}}
	}
	return nil
}
