package fleet_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/opa-passkey/opa-passkey/internal/fleet"
	"github.com/opa-passkey/opa-passkey/internal/fleet/report"
	"github.com/opa-passkey/opa-passkey/internal/registry/admin"
	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
)

func TestAProvidersWordCountsOnlyWhereItIsTrusted(t *testing.T) {
	s := newSite(t, trusting+"profiles: {keys: {extends: hardware, trust_provider: true}}")
	const list = "UserPrincipalName,Id,AaGuid,AttestationLevel,PasskeyType\nu1,a,$KEY,attested,deviceBound\nu2,b,$KEY,notAttested,\nu3,c,$KEY,attested,synced\n"
	wantPasskeys(t, s.report(fleet.Options{Profile: "keys"}, list), "a reported", "b reported assurance_too_low", "c reported synced_not_allowed")
	r := s.report(fleet.Options{Profile: "hardware"}, list)
	wantFindings(t, r, fleet.LockedOut, "u1", "u2", "u3")
	wantText(t, lines(r.Notes...), "trust_provider: true")
}

func TestEntraNamesAUserInAnyCase(t *testing.T) {
	r := newSite(t, trusting).report(fleet.Options{}, "UserPrincipalName,Id,AaGuid\nAda@example.com,a,$KEY\nada@example.com,a,$KEY\nada@example.com,b,$KEY\n")
	if len(r.People) != 1 || len(r.Passkeys) != 2 {
		t.Errorf("%d people have %d passkeys, want one with two", len(r.People), len(r.Passkeys))
	}
}

func TestAListOfUsersMeetsPasskeysListedByAnAlias(t *testing.T) {
	s := newSite(t, trusting)
	for users, passkeys := range map[string]string{
		`{"user_id":"auth0|264e","email":"ada@example.com"}`: `[{"id":"passkey|1","type":"passkey","aaguid":"$KEY","identity_user_id":"264e"}]`,
		`[{"id":"264e","username":"ada","enabled":true}]`:    `{"subject":"ada","response":[{"id":"1","type":"webauthn","credentialData":"{}"}]}`,
	} {
		if r := s.report(fleet.Options{}, users, passkeys); len(r.People) != 1 || r.People[0].Username == "" || r.GapCount > 0 {
			t.Errorf("with the users %s, the people are %+v and the gaps %q; want one person, with a name", users, r.People, r.Gaps)
		}
	}
}

func TestANullSubjectOfTheFirstReleaseIsNoted(t *testing.T) {
	const export = `{"registry_export":1,"subject":"NULL","passkey_id":"p1","aaguid":"$KEY","registered_at":"2026-01-02T03:04:05Z"}`
	wantText(t, lines(newSite(t, trusting).report(fleet.Options{}, export).Notes...), "subject of 1 imported row", "import that list again")
}

func TestTwoPasskeysWithOneIDLeaveAGap(t *testing.T) {
	const list = "id,user,aaguid,name,created\n7,u1,$KEY,Desk,2026-01-02\n"
	s := newSite(t, trusting)
	wantText(t, lines(s.report(fleet.Options{}, list+"7,u1,$KEY,Spare,2026-03-04\n").Gaps...), "two passkeys have the ID 7")
	if r := s.report(fleet.Options{}, list+"7,u1,$KEY,Renamed,2026-01-02\n"); r.GapCount > 0 {
		t.Errorf("a passkey that was renamed gives the gaps %q, want none", r.Gaps)
	}
}

func TestANameIsJudgedAsEveryModelThatHasIt(t *testing.T) {
	s := newSite(t, trusting+`- {aaguid: $TWIN, name: Example Key}
- {aaguid: $PHONE, name: Example Phone}
profiles:
  one: {deny: [$TWIN]}
  both: {deny: [$TWIN, $KEY]}`)
	const list = "id,userId,factorType,authenticatorName\na,u1,webauthn,example key\nb,u2,webauthn,Example Phone\nc,u3,webauthn,Unheard Of\n"
	for profile, want := range map[string]string{"baseline": "a reported", "one": "a reported model_denied", "both": "a reported model_denied"} {
		r := s.report(fleet.Options{Profile: profile}, list)
		wantPasskeys(t, r, want, "b reported", "c unknown")
		if differs := len(r.FindingsOf(fleet.ModelAmbiguous)) == 1; differs != (profile == "one") {
			t.Errorf("under %s, model_ambiguous is found: %t; want it only where one of the two models is denied", profile, differs)
		}
	}
	models := s.report(fleet.Options{}, "id,aaguid\na,$KEY\nb,$TWIN\n").Models
	if len(models) != 2 || models[0].Name == models[1].Name {
		t.Errorf("two models of one name are shown as %+v, want them told apart", models)
	}
}

func TestAStoredAttestationIsVerifiedAgain(t *testing.T) {
	stored := func(id byte, options ...passkeytest.Option) webauthn.Credential {
		c := key.NewCredential()
		creation := c.Register(options...)
		return webauthn.Credential{
			ID: []byte{id}, PublicKey: c.COSEKey(), Authenticator: webauthn.Authenticator{AAGUID: []byte("sixteen bytes ok")},
			Attestation: webauthn.CredentialAttestation{Object: creation.AttestationObject, ClientDataJSON: creation.ClientDataJSON},
		}
	}
	good, forged, borrowed, bare := stored(0), stored(4, passkeytest.WithBadSignature()), stored(8), stored(12)
	borrowed.PublicKey, bare.Attestation.ClientDataJSON = key.NewCredential().COSEKey(), nil
	list, err := json.Marshal([]webauthn.Credential{good, forged, borrowed, bare})
	check(t, err)
	s := newSite(t, trusting) // It names no relying party.
	wantPasskeys(t, s.report(fleet.Options{}, string(list)), "AA attested", "BA unknown attestation_invalid", "CA unknown evidence_mismatch", "DA reported")
	s.load(string(list), "2/0/2")
	wantPasskeys(t, s.report(fleet.Options{}), "AA attested", "DA reported")
}

func TestGroupsAndExceptions(t *testing.T) {
	s := newSite(t, trusting+noPhones+`assign: [{claim: groups, value: admins, profile: no-phones}]
exceptions: [{subject: u3, passkey: c, waive: [model_denied], until: 2026-06-01, reason: on order}]`)
	const list = "id,aaguid,sub,groups\na,$PHONE,u1,admins\nb,$PHONE,u2,staff\nc,$PHONE,u3,admins\nd,$PHONE,u3,admins\n"
	r := s.report(fleet.Options{}, list)
	wantPasskeys(t, r, "a reported model_denied", "b reported", "c reported", "d reported model_denied")
	if got := r.Exceptions[0]; got.Passkeys != 1 || got.Ended {
		t.Errorf("the exception is %+v, want it in force for one passkey", got)
	}
	if got := r.Profiles[1]; got.Name != "no-phones" || got.Headcount != (fleet.Headcount{People: 2, OnePasskey: 1, LockedOut: 1}) {
		t.Errorf("the second profile is %+v, want the two administrators", got)
	}
	wantFindings(t, s.report(fleet.Options{At: daysAgo(-1)}, list), fleet.LockedOut, "u1", "u3")
}

func TestDormancyNeedsASourceThatShowsUse(t *testing.T) {
	r := newSite(t, trusting).report(fleet.Options{},
		"id,aaguid,created,last_used\nold,,2020-01-01,2026-03-03\nrecent,,2020-01-01,2026-03-04\nnever,,2020-01-01,\nnew,,2026-05-01,\nunclear,,2020-01-01,1/2/2026\n",
		"id,aaguid,created\nuntold,,2020-01-01\n")
	wantFindings(t, r, fleet.PasskeyDormant, "never", "old")
}

func TestAListOfUsersShowsWhoIsMissing(t *testing.T) {
	user := func(id, methods string) string {
		return fmt.Sprintf(`{"id":%q,"userPrincipalName":"%[1]s@example.com","methodsRegistered":[%s]}`, id, methods)
	}
	answer := func(user string) string {
		return `{"@odata.context":"#users('` + user + `')/authentication/fido2Methods","value":[{"id":"a","aaGuid":"$KEY","attestationLevel":"attested"}]}`
	}
	const has = `"passKeyDeviceBound"`
	r := newSite(t, trusting).report(fleet.Options{}, answer("u1")+answer("U2%40example.com"), lines(user("u1", has), user("u2", has), user("u3", has), user("u4", "")))
	wantFindings(t, r, fleet.OnePasskey, "U2@example.com", "u1")
	wantFindings(t, r, fleet.NotEnrolled, "u4")
	if r.GapCount != 1 || !strings.HasPrefix(r.Gaps[0], "u3@example.com has passkeys") {
		t.Errorf("the gaps are %q, want only u3's", r.Gaps)
	}
}

func TestARowTwiceIsOnePasskey(t *testing.T) {
	s := newSite(t, trusting)
	const list = "id,aaguid,email\n1,$KEY,u1\n"
	wantFindings(t, s.report(fleet.Options{}, list, list, "id,aaguid,email\n1,$KEY,u2\n"), fleet.OnePasskey, "u1", "u2")
	if r := s.report(fleet.Options{}, list, "id,aaguid,email\n1,$PHONE,u1\n"); r.GapCount != 1 {
		t.Errorf("a passkey of two models leaves the gaps %q, want one", r.Gaps)
	}
}

func TestABlockedPasskeyDoesNotPass(t *testing.T) {
	s := newSite(t, trusting)
	s.register("u1", "a", key)
	s.register("u1", "b", key)
	_, _, err := admin.Block(t.Context(), s.db, []admin.Target{{Kind: record.CredentialBlock, Name: "a"}}, admin.Terms{Reason: "lost", At: now})
	check(t, err)
	for _, r := range []*fleet.Report{s.report(fleet.Options{}), s.report(fleet.Options{}, s.export())} {
		wantPasskeys(t, r, "a attested credential_blocked", "b attested")
		if len(r.Blocks) != 1 || r.Blocks[0].Passkeys != 1 || r.Blocks[0].Reason != "lost" {
			t.Errorf("the register has %+v, want the block with its reason and one passkey", r.Blocks)
		}
	}
}

func TestChanges(t *testing.T) {
	s := newSite(t, trusting+noPhones)
	var saved strings.Builder
	check(t, report.Write(&saved, s.report(fleet.Options{}, "id,aaguid,sub\na,$PHONE,u1\nb,$KEY,u2\nc,$KEY,u3\n"), report.Options{Format: "json"}))
	earlier, err := fleet.ReadEarlier(t.Context(), open(t, saved.String()).Files[0])
	check(t, err)
	r := s.report(fleet.Options{Profile: "no-phones"}, "id,aaguid,sub\na,$PHONE,u1\nb,$KEY,u2\nd,$KEY,u2\n")
	r.Compare(earlier)
	c := r.Changes
	if len(c.Added) != 1 || c.Added[0].PasskeyID != "d" || len(c.Removed) != 1 || c.Removed[0].PasskeyID != "c" || len(c.NowDenied) != 1 || len(c.NowAllowed) != 0 ||
		len(c.NewFindings) != 1 || len(c.ResolvedFindings) != 3 || c.PolicyChanged || c.CatalogChanged || !c.Since.Equal(now) {
		t.Errorf("the changes are %+v\nwant d added, c removed, a denied, one finding new and three resolved", c)
	}
	for _, text := range []string{saved.String()[:saved.Len()-10], `{"passkeys":[]}`, `[]`, "a,b"} {
		if _, err := fleet.ReadEarlier(t.Context(), open(t, text).Files[0]); err == nil {
			t.Errorf("%.40q is taken for a report, want an error", text)
		}
	}
}

func TestAPasskeyInTwoListsIsNoSpare(t *testing.T) {
	s := newSite(t, trusting)
	const list = "id,aaguid,sub,email\np1,$KEY,u1,ada@example.com\n"
	for name, other := range map[string]string{
		"by another name":       "id,aaguid,email\np1,$KEY,ada@example.com\n",
		"with a relying party":  "id,aaguid,sub,rp_id\np1,$KEY,u1,example.com\n",
		"as LoginID has listed": `{"subject":"u1","response":[{"id":"p1","aaguid":"$KEY","credentialSynced":false}]}`,
	} {
		t.Run(name, func(t *testing.T) {
			wantFindings(t, s.report(fleet.Options{}, list, other), fleet.OnePasskey, "u1")
			wantText(t, lines(s.report(fleet.Options{}, strings.Replace(other, "$KEY", "$PHONE", 1), list).Gaps...), "p1 is listed as two models")
		})
	}
}

func TestAStoredAttestationKeepsItsUser(t *testing.T) {
	s, c, encode := newSite(t, trusting), credential(key, "p1"), base64.RawURLEncoding.EncodeToString
	creation := c.Register()
	list := func(id, user string) string {
		return lines("id,aaguid,user,attestation_object,client_data_json", id+",,"+user+","+encode(creation.AttestationObject)+","+encode(creation.ClientDataJSON))
	}
	wantFindings(t, s.report(fleet.Options{}, list("p1", "u1"), list("p2", "u2")), fleet.CredentialShared, "p1", "p2")
	wantFindings(t, s.report(fleet.Options{}, list("p1", "u1"), issuer.SignInToken("u1", c, now)), fleet.OnePasskey, "u1")
}

func TestEntraNamesAUserByIDOrByName(t *testing.T) {
	const (
		user   = `{"id":"u1","userPrincipalName":"ada@example.com"}`
		byID   = "UserId,Id,AaGuid,AttestationLevel\nu1,a,$KEY\n"
		byName = "UserPrincipalName,Id,AaGuid\nAda@example.com,a,$KEY\n"
		none   = `{"@odata.context":"#users('ADA%40example.com')/authentication/fido2Methods","value":[]}`
		apart  = "Ada@example.com has 1, u1 has 1"
	)
	s := newSite(t, trusting)
	for name, test := range map[string]struct {
		lists []string
		want  string
	}{
		"one passkey":            {[]string{byName, byID, user}, "u1 has 1"},
		"two passkeys":           {[]string{user, byID, byName + "ada@example.com,b,$KEY\n"}, "u1 has 2"},
		"a row with both":        {[]string{byName, "UserId,UserPrincipalName,Id,AaGuid\nu1,ada@example.com,a,$KEY\n"}, "u1 has 1"},
		"none by name":           {[]string{user, byID, none}, "u1 has 1"},
		"none in another case":   {[]string{byName, none}, "Ada@example.com has 1"},
		"nothing to join by":     {[]string{byName, byID}, apart},
		"a name that changed ID": {[]string{byName, byID, user, strings.Replace(user, "u1", "u2", 1)}, apart},
		"a row with no ID":       {[]string{"UserPrincipalName,AaGuid\nAda@example.com,$KEY\n", byID, user}, apart},
	} {
		var people []string
		for _, p := range s.report(fleet.Options{}, test.lists...).People {
			people = append(people, fmt.Sprint(p.Subject, " has ", len(p.Passkeys)))
		}
		if got := strings.Join(people, ", "); got != test.want {
			t.Errorf("%s: %s; want %s", name, got, test.want)
		}
	}

	_, _, err := admin.Block(t.Context(), s.db, []admin.Target{{Kind: record.SubjectBlock, Name: "Ada@example.com"}}, admin.Terms{Reason: "has left", At: now})
	check(t, err)
	wantPasskeys(t, s.report(fleet.Options{}, user, byID, byName, s.export()), "a reported credential_blocked")
}

func TestOnlyAnEmptyAnswerOutweighsAListThatSaysThereArePasskeys(t *testing.T) {
	const users = `{"id":"u1","userPrincipalName":"ada@example.com"} {"id":"u1","userPrincipalName":"ada@example.com","methodsRegistered":["passKeySynced"]}`
	s := newSite(t, trusting)
	wantText(t, lines(s.report(fleet.Options{}, users).Gaps...), "ada@example.com has passkeys")
	for _, answer := range []string{
		`{"@odata.context":"#users('u1')/authentication/fido2Methods","value":[]}`,
		`{"subject":"ada@example.com","response":{"value":[]}}`,
		"UserPrincipalName,Id,AaGuid\nAda@example.com,,\n",
	} {
		if r := s.report(fleet.Options{}, users, answer); r.GapCount > 0 || len(r.People) != 1 {
			t.Errorf("with %q there are %d people and the gaps %q, want one person and no gap", answer, len(r.People), r.Gaps)
		}
	}
}

func TestTheNoteThatAllIsDormantAgreesWithTheFindings(t *testing.T) {
	s := newSite(t, trusting)
	for days, want := range map[int]bool{90: true, 91: false, 999_999: false} {
		r := s.report(fleet.Options{DormantDays: days}, "id,aaguid,last_used\np1,,2026-03-03 23:00\n")
		if noted := strings.Contains(lines(r.Notes...), "all that it shows is dormant"); noted != want || (len(r.FindingsOf(fleet.PasskeyDormant)) == 1) != want {
			t.Errorf("with --dormant %d the notes are %q and the findings %q; want the passkey dormant in both: %t", days, r.Notes, r.Passkeys[0].Findings, want)
		}
	}
}
