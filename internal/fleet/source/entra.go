package source

import (
	"cmp"
	"fmt"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/base/anybase64"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
)

// Entra is the source of Microsoft Entra ID's rows.
const Entra record.Source = "entra"

// entra is Microsoft Entra ID: Graph's fido2Methods and methods, alone or in a $batch,
// its lists of users, and what PowerShell makes of them.
var entra = &provider{name: Entra, owns: ownsEntra, read: readEntra, envelope: entraEnvelope, perUser: true}

func ownsEntra(o *object) bool {
	aaguid := o.get("aaguid")
	return strings.HasSuffix(o.text("odatatype"), "AuthenticationMethod") ||
		aaguid != absent && o.has("attestationlevel", "userprincipalname", "createddatetime") ||
		strings.HasSuffix(aaguid.written, "aGuid") && o.has("model")
}

func readEntra(r *row) {
	if kind := r.text("odatatype"); kind != "" && !strings.HasSuffix(kind, "fido2AuthenticationMethod") {
		r.skip()
		return
	}
	r.Username = r.text("userprincipalname", "upn", "user", "username", "mail")
	if strings.HasPrefix(r.text("aaguid"), "System.") {
		r.fail("PowerShell wrote System.Object[] in place of the passkeys of %s; have the script write a row for each", printable.Quote(r.Username))
	}
	r.User = r.text("subject", "userid", "userobjectid", "userprincipalname", "upn", "user", "username", "mail")
	r.PasskeyID = r.identifier("passkeyid", "methodid", "keyid", "id")
	r.CredentialID = entraCredentialID(r.PasskeyID)
	r.Label = r.text("displayname", "passkey")
	r.AAGUID = r.model(r.only("aaguid"))
	r.ProviderAttested = r.is("attestationlevel", "attested")
	r.BackupEligible = eligibility(r.get("passkeytype"), "synced", "devicebound")
	r.RegisteredAt = r.time("createddatetime", "creationdatetime", "datecreated", "created")
	r.lastUse("lastuseddatetime", "lastused")
}

// entraCredentialID undoes base64url whose padding is replaced by its length, which is what Entra's IDs appear to be.
func entraCredentialID(id string) []byte {
	last := len(id) - 1
	if last < 0 || id[last] < '0' || id[last] > '2' || (last+int(id[last]-'0'))%4 != 0 {
		return nil
	}
	decoded, _ := anybase64.Decode(id[:last]) // An ID of another form has none.
	return decoded
}

var entraUser = regexp.MustCompile(`#users\('(.+)'\)/authentication/`)

func entraEnvelope(o *object) *envelope {
	switch {
	case o.has("status") && (o.within == "responses" || o.in("body").has("odatacontext", "error")): // a part of a $batch
		if status := o.number("status"); status < 200 || status > 299 {
			return &envelope{failure: fmt.Sprintf("a part of the batch failed with status %d; send that request again", status)}
		}
		return &envelope{}
	case o.has("id") && o.has("userprincipalname"):
		user := &Person{Subject: o.text("id"), Username: o.text("userprincipalname"), Disabled: o.is("accountenabled", "false")}
		user.HasPasskeys = slices.ContainsFunc(o.get("methodsregistered").texts, func(method string) bool {
			return strings.HasPrefix(method, "passKey") || strings.HasPrefix(method, "fido2")
		})
		return &envelope{owner: user}
	case !o.has("odatacontext", "odatanextlink"):
		return nil
	}
	context := o.text("odatacontext")
	_, resource, _ := strings.Cut(context, "#")
	resource, _, _ = strings.Cut(resource, "(")
	e := &envelope{page: &page{list: "Entra ID's list of " + path.Base(cmp.Or(resource, "userRegistrationDetails")), more: o.text("odatanextlink") != ""}}
	if match := entraUser.FindStringSubmatch(context); match != nil {
		user := strings.ReplaceAll(match[1], "''", "'")
		if unescaped, err := url.PathUnescape(user); err == nil {
			user = unescaped
		}
		e.owner = &Person{Subject: user, Asked: true}
		e.page.list, e.page.perUser = "Entra ID's list for "+user, true
	}
	return e
}
