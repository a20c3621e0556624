package source

import (
	"cmp"

	"github.com/opa-passkey/opa-passkey/internal/trust/record"
)

// plain is LoginID's list, and any table or JSON with the usual names. Only its IDs are taken for a token's passkeyID.
var plain = &provider{name: record.Table, owns: ownsPlain, read: readPlain}

var (
	aaguidNames    = []string{"aaguid", "authenticatoraaguid", "passkeyaaguid"}
	passkeyIDNames = []string{"passkeyid", "id", "passkey"}
	subjectNames   = []string{"subject", "sub"}
	// These say whose a passkey is, but may be anything. As its subject, they could keep it from matching any sign-in.
	userNames     = []string{"userid", "useruuid", "uid", "userprincipalname", "upn", "username", "email", "user", "login", "owner"}
	usernameNames = []string{"username", "email", "user", "userprincipalname", "upn", "login"}
)

func ownsPlain(o *object) bool {
	return o.has(aaguidNames...) || o.has("passkeyid", "credentialsynced") ||
		o.has("publickey") && o.has("id", "credentialid") && !o.has("response", "rawid", "clientid", "realm")
}

func readPlain(r *row) {
	if r.has("credentialsynced") {
		r.Source = record.LoginID
	}
	readOwner(r)
	readDates(r)
	r.PasskeyID, r.RelyingParty = r.identifier(passkeyIDNames...), r.identifier("rpid", "relyingparty", "relyingpartyid")
	r.AAGUID, r.Label = r.model(r.only(aaguidNames...)), r.text("name", "label", "nickname")
	r.CredentialID, r.PublicKey = credentialID(r.get("credentialid")), r.get("publickey", "credentialpublickey").bytes()
	r.BackupEligible = r.flag(r.get("backupeligible"))
	// One that is not synced today may still be eligible.
	if synced := r.flag(r.only("credentialsynced", "synced", "backedup", "backupstate")); synced != nil && *synced {
		r.BackupEligible = synced
	}
	r.attest(r.get("attestationobject"), r.get("clientdatajson"))
}

// readOwner and readDates read the columns that apps add to a credential.
func readOwner(r *row) {
	user := r.in("user")
	r.Subject = r.identifier(subjectNames...)
	r.User = cmp.Or(r.text(userNames...), user.text("id"), user.text(userNames...))
	r.Username = cmp.Or(r.text(usernameNames...), user.text(usernameNames...))
}

func readDates(r *row) {
	r.RegisteredAt = r.time("registeredat", "createdat", "created", "createdon", "createddate", "datecreated", "registered")
	r.lastUse("lastusedat", "lastused", "lastuse", "lastlogin", "lastloginat", "lastsignin")
}

// plainPage returns the page that an app's own object around rows is, going by the usual ways to say that another follows.
func plainPage(o *object) *page {
	more := false
	for _, paging := range []*object{o, o.in("links"), o.in("meta"), o.in("paging"), o.in("pagination")} {
		next := cmp.Or(paging.text("next", "nextcursor", "nextlink", "nextpage", "nextpagetoken"), paging.in("next").text("href"))
		if paging.has("hasmore", "hasnextpage") { // A cursor may come with the last page too.
			return &page{list: "a list", more: paging.is("hasmore", "true") || paging.is("hasnextpage", "true")}
		}
		more = more || next != "" && next != "0" && next != "false"
	}
	return &page{list: "a list", more: more}
}

// wrapperOwner returns the user whom a script's own object names beside a list, as in {"subject": …, "response": …}.
func wrapperOwner(o *object) *Person {
	user := cmp.Or(o.in("user"), o)
	owner := &Person{
		Subject:  cmp.Or(o.text(subjectNames...), user.text("userid"), o.in("user").text("id"), user.text(userNames...), o.in("user").in("profile").text("login")),
		Username: cmp.Or(user.text(usernameNames...), user.in("profile").text("login")),
		Groups:   groupsOf(o),
		isSub:    o.text(subjectNames...) != "",
	}
	if o.text("subject", "sub", "userid") == "" && o.text("id") != "" && (owner.Username != "" || o.has("name")) { // a user of the app's own
		owner.Subject, owner.Username = o.text("id"), cmp.Or(owner.Username, o.text("name"))
	}
	if owner.Subject == "" {
		return nil
	}
	return owner
}
