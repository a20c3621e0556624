package source

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/opa-passkey/opa-passkey/internal/scan"
	"github.com/opa-passkey/opa-passkey/internal/testkit/memcap"
	"github.com/opa-passkey/opa-passkey/passkey"
)

const (
	aaguid = "aaaaaaaa-0000-4000-8000-000000000001"
	token  = "eyJhbGciOiJFUzI1NiJ9.eyJzdWIiOiJ1c2VyLTAwMSJ9.c2lnbmF0dXJlc2lnbmF0dXJlc2lnbmF0dXJl"
)

// In the texts of these tests, $A stands for the AAGUID and $T for the token.
var expand = strings.NewReplacer("$A", aaguid, "$T", token).Replace

// describe gives an item in one line, with only the fields that are set.
func describe(item Item) string {
	day := func(t time.Time) string { return strings.TrimPrefix(t.Format(time.DateOnly), "0001-01-01") }
	var words []string
	add := func(name string, value any) {
		if text := fmt.Sprint(value); text != "" && text != "false" && text != "[]" {
			words = append(words, strings.TrimSuffix(name+text, "true"))
		}
	}
	switch p := item.Passkey; {
	case p != nil:
		if add("", p.Source); !p.MadeUpID {
			add("", p.PasskeyID)
		}
		if add("sub=", p.Subject); p.User != p.Subject {
			add("user=", p.User)
		}
		add("name=", p.Username)
		add("", strings.Replace(p.AAGUID, aaguid, "$A", 1))
		add("model=", p.ModelName)
		add("groups=", p.Groups)
		add("attested", p.ProviderAttested)
		add("synced", p.BackupEligible != nil && *p.BackupEligible)
		add("key", p.PublicKey != nil)
		add("disabled", p.Disabled)
		add("from=", day(p.RegisteredAt))
		add("used=", day(p.LastUsed))
		add("unused", p.ShowsUse && p.LastUsed.IsZero())
	case item.Person != nil:
		add("person ", item.Person.Subject)
		add("name=", item.Person.Username)
		add("has passkeys", item.Person.HasPasskeys)
	case item.Rejected != nil:
		return fmt.Sprintf("%d rejected: %v", item.Line, item.Rejected)
	case item.Missing != nil:
		return fmt.Sprintf("%d missing: %v", item.Line, item.Missing)
	default:
		return "exported " + item.Exported.Record.PasskeyID
	}
	return strings.Join(words, " ")
}

// readFiles describes all that a reader makes of some files, which it reads in the order of their names.
func readFiles(t testing.TB, files map[string]string, check func(Item)) (lines []string) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(expand(text)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	input, err := scan.Open(t.Context(), []string{dir}, scan.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer input.Close()
	reader := &Reader{Several: len(files) > 1}
	for _, file := range input.Files {
		if err := reader.Read(t.Context(), file, func(item Item) error {
			if lines = append(lines, describe(item)); check != nil {
				check(item)
			}
			return nil
		}); err != nil {
			_, cause, _ := strings.Cut(err.Error(), ": ")
			lines = append(lines, "error: "+cause)
		}
	}
	for _, gap := range reader.MissingPages() {
		lines = append(lines, "missing: "+gap)
	}
	for _, note := range reader.Notes() {
		lines = append(lines, "note: "+note)
	}
	return lines
}

// wantLines compares descriptions. One that has a colon need only start as wanted.
func wantLines(t *testing.T, got, want []string) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(got, want string) bool {
		return got == want || strings.Contains(want, ": ") && strings.HasPrefix(got, want)
	}) {
		t.Errorf("got\n\t%s\nwant\n\t%s", strings.Join(got, "\n\t"), strings.Join(want, "\n\t"))
	}
}

func utf16(text string) string {
	encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(expand(text))
	return encoded
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	fmt.Fprint(w, expand(text))
	w.Close()
	return packed.String()
}

type example struct {
	text string
	want []string
}

func one(text string, want ...string) example { return example{text, want} }

var plainLists = map[string]example{
	"CSV":                one("passkey_id,aaguid\np1,$A\np2,$A", "table p1 $A", "table p2 $A"),
	"Excel in Europe":    one("\ufeffsep=;\r\nPasskeys, June;;\r\n;;\r\n Passkey ID ;AAGUID;Subject\r\np1;$A;a,b\r\n;;\r\n", "table p1 sub=a,b $A"),
	"Unicode text":       one(utf16("Sub\tname\tpasskeyID\taaguid\r\nzoë\t\tp1\t$A\r\n"), "table p1 sub=zoë $A"),
	"CR, and a last LF":  one("id,aaguid\rp1,$A\rp2,$A\n", "table p1 $A", "table p2 $A"),
	"gzip":               one(gzipped("id,aaguid\np1,$A\n"), "table p1 $A"),
	"title in brackets":  one("[Passkeys]\nid,aaguid\np1,$A\n", "table p1 $A"),
	"row numbers":        one("id,Passkey-Id,aaguid\n1,p1,{AAAAAAAA-0000-4000-8000-000000000001}\n", "table p1 $A"),
	"nulls":              one("id,aaguid,subject\np1,$A,NULL\np2,$A,\\N\np3,$A,#N/A\n", "table p1 $A", "table p2 $A", "table p3 $A"),
	"a null in JSON":     one(`[{"id":"p1","aaguid":"$A","sub":"NULL"}]`, "table p1 $A"),
	"two joined lists":   one("id,aaguid,sub\np1,$A,u1\nsub,id,aaguid\nu2,p2,$A\n", "table p1 sub=u1 $A", "table p2 sub=u2 $A"),
	"joined to no list":  one("id,aaguid\np1,$A\nid,subject\np2,u2\n", "table p1 $A", "4 rejected: the header has no column for the AAGUID"),
	"a header alone":     one("id,aaguid\n"),
	"no model":           one("id,aaguid\np1,\np2,00000000-0000-0000-0000-000000000000\np3\n", "table p1", "table p2", "table p3"),
	"AAGUIDs as bytes":   one("id,aaguid\np1,\\xaaaaaaaa000040008000000000000001\np2,qqqqqgAAQACAAAAAAAAAAQ==\n", "table p1 $A", "table p2 $A"),
	"users and no IDs":   one("email,aaguid,groups\nu@example.com,$A,a;b\n", "table user=u@example.com name=u@example.com $A groups=[a b]"),
	"a left join":        one("user_id,id,aaguid\nu1,p1,$A\nu2,,\n", "table p1 user=u1 $A", "person u2"),
	"LoginID's list":     one(`[{"id":"p1","aaguid":"$A","credentialSynced":true,"devices":[{"id":"d"}],"lastUsedAt":null}]`, "loginid p1 $A synced unused"),
	"several, indented":  one("\n[\n {\n  \"id\": 17,\n  \"aaguid\": \"$A\"\n }\n]\n[]\n[{\"ID\":\"p3\",\"AAGUID\":\"$A\"}]", "table 17 $A", "table p3 $A"),
	"wrapped":            one(`{"passkeys":[{"id":"p1","aaguid":"$A"}],"subject":"u1"}`, "table p1 sub=u1 $A"),
	"wrapped by a login": one(`{"email":"u@example.com","keys":[{"id":"p1","aaguid":"$A"}]}`, "table p1 user=u@example.com name=u@example.com $A"),
	"by user":            one(`{"u1":[{"id":"p1","aaguid":"$A"}],"u2":[{"id":"p2","aaguid":"$A"}]}`, "table p1 user=u1 $A", "table p2 user=u2 $A"),
	"a token as a name":  one("id,aaguid,username\np1,$A,$T\n", "table p1 user="+token+" name="+token+" $A"),
	"an export":          one(`[{"registry_export":1,"passkey_id":"p1","aaguid":"$A","registered_at":"2026-01-02T03:04:05Z"}]`, "exported p1"),

	"an export under a title": one("-- June\n"+`{"registry_export":1,"passkey_id":"p1","aaguid":"$A","username":"$T","registered_at":"2026-01-02T03:04:05Z"}`,
		"1 rejected: ", "exported p1"),

	"wrapped, with none": one(`{"subject":"u1","username":"one","response":[]}`, "person u1 name=one"),
	"wrapped, with a phone": one(`{"subject":"u1","response":[{"id":"phone|1","type":"phone"}]}`+"\n"+`{"subject":"u2","response":{"error":"Too Many Requests"}}`,
		"person u1", "2 missing: it is the answer to a request that failed"),

	"groups in a cell": one("id|aaguid|groups\np1||{admins,\"it staff\"}\np2||[\"admins\"]\n",
		`table p1 groups=[admins it staff {admins,"it staff"}]`, `table p2 groups=[admins ["admins"]]`),
	"groups added to a row":  one("id,userId,factorType,groups\nf1,u1,webauthn,admins\n", "okta f1 sub=u1 groups=[admins]"),
	"groups added to a user": one(`{"user_id":"auth0|7","groups":["admins"],"methods":[{"id":"m|1","type":"passkey"}]}`, "auth0 m|1 sub=auth0|7 groups=[admins]"),

	"tokens joined to a list": one("$T\nid,aaguid\np1,$A\n$T\n$T\nid,aaguid\n",
		"1 rejected: it holds a token", "table p1 $A", "4 rejected: it holds a token", "5 rejected: it holds a token"),

	"a bad line":    one("{\"id\":\"p1\",\"aaguid\":\"$A\"}\n{\"id\":\"p2\",\"aaguid\":\"$A\",\n{\"id\":\"p3\",\"aaguid\":\"$A\"}", "table p1 $A", "2 rejected: its JSON is cut", "table p3 $A"),
	"cut in a row":  one(`[{"id":"p1","aaguid":"$A"},{"id":"p2","aaguid":"$A","su`, "table p1 $A", "1 missing: its JSON", "1 missing: its JSON is cut short"),
	"cut after one": one(`[{"id":"p1","aaguid":"$A"}`, "table p1 $A", "1 missing: its JSON is cut short"),
	"bad cells": one("id,aaguid,synced\np1,oops\np2,$A,maybe\n1.23457E+17,$A\np\u200b4,$A\np5,$A,no,extra\nTotal: 5\n",
		`2 rejected: passkey "p1": "oops" is not an AAGUID`, `3 rejected: passkey "p2": synced is "maybe"`, `4 rejected: passkey "1.23457E+17": a spreadsheet`,
		`5 rejected: passkey "p\u200b4": "p\u200b4" holds an invisible`, "6 rejected: it has 4 cells", "7 rejected: it is not a passkey"),
	"bad members": one("[null,\n{\"id\":\"p\"},\n{\"id\":\"p\",\"aaguid\":\"$A\",\"aaguid\":\"$A\"},\n{\"id\":\"p\",\"aaguid\":[\"$A\",\"$A\"]}]",
		"1 rejected: it is not a passkey", "2 rejected: it is not a passkey", `3 rejected: passkey "p": it has "aaguid" twice`, `4 rejected: passkey "p": its AAGUID is not one`),

	"empty":           one(" \n", "error: it is empty"),
	"no header":       one("p1,$A\n", "error: it is not a list of passkeys: line 1: it is not JSON, and no line is a CSV header"),
	"no AAGUID":       one("id,subject\np1,u1\n", "error: it is not a list of passkeys: line 2: the header has no column for the AAGUID"),
	"other JSON":      one(`{"keys":[{"kid":"1"}]}`, "error: it is not a list of passkeys: line 1"),
	"tokens":          one("$T\n", "error: it is not a list of passkeys, but holds tokens"),
	"a log":           one(`{"realm":"x","passkey_id":"p1","aaguid":"$A","token":"$T"}`, "error: it is not a list of passkeys, but holds tokens"),
	"a log in CSV":    one("id,aaguid,access_token\n1,$A,$T\n", "error: it is not a list of passkeys, but holds tokens"),
	"an MFA's result": one(`[{"accessToken":"$T","passkeyCredential":{"passkeyId":"p1","aaguid":"$A"}}]`, "error: it is not a list of passkeys, but holds tokens"),

	"dates": one("id,aaguid,created\n1,,2026-03-04 09:15:22.5+01\n2,,1772615722\n3,,1772615722000\n4,,/Date(1772615722000)/\n5,,04.03.2026 09:15\n6,,soon\n",
		"table 1 from=2026-03-04", "table 2 from=2026-03-04", "table 3 from=2026-03-04", "table 4 from=2026-03-04", "table 5 from=2026-03-04", "table 6",
		`note: 1 date left out as unreadable, such as "soon"`),
	"dates from a spreadsheet": one("id,aaguid,created\n1,,4 Mar 2026\n2,,\"Wednesday, March 4, 2026 9:15:22 AM\"\n3,,46085.4\n",
		"table 1 from=2026-03-04", "table 2 from=2026-03-04", "table 3 from=2026-03-04"),
	"a pasted table":     one("```csv\nid,aaguid\np1,$A\n```\n", "table p1 $A"),
	"pasted JSON":        one("```json\n// June\n[{\"id\":\"p1\",\"aaguid\":\"$A\"}]\n```\n", "table p1 $A"),
	"a later date tells": one("id,aaguid,created\n1,,3/4/2026 9:15:22\u202fPM\n2,,3/14/2026\n", "table 1 from=2026-03-04", "table 2 from=2026-03-14"),
	"no date tells": one("id,aaguid,last_used\n1,,3/4/2026\n2,,05/5/2026\n", "table 1", "table 2 used=2026-05-05",
		`note: 1 date left out as ambiguous: in "3/4/2026", day and month cannot be told apart`),
	"dates of two machines": one("id,aaguid,created\n1,,3/4/2026\nid;aaguid;created\n2;;14.03.2026\n", "table 1", "table 2 from=2026-03-14",
		"note: 1 date left out as ambiguous"),
	"dates from databases": one("id;aaguid;created\n1;;1772615722000000\n2;;2026-03-04 09:15:22 +00:00\n3;;2026-03-04T09:15\n4;;Wed, 04 Mar 2026 09:15:22 GMT\n",
		"table 1 from=2026-03-04", "table 2 from=2026-03-04", "table 3 from=2026-03-04", "table 4 from=2026-03-04"),
	"never used": one("id,aaguid,last_used\n1,,Never\n2,,0\n3,,0001-01-01T00:00:00Z\n4,,0000-00-00 00:00:00\n",
		"table 1 unused", "table 2 unused", "table 3 unused", "table 4 unused"),
	"a report of all users": one("UserPrincipalName,AaGuid,CreatedDateTime\nu1,,\nu2,,2026-03-04\n", "person u1 name=u1", "entra sub=u2 name=u2 from=2026-03-04"),
	"a label and no model":  one("User,Passkey,Model,aaGuid\nu1,Desk key,,\n", "entra sub=u1 name=u1"),
	"a page with a next":    one(`{"data":[{"id":"p1","aaguid":"$A"}],"_links":{"next":{"href":"/2"}}}`, "table p1 $A", "missing: a list goes on"),
	"every page":            one(`{"data":[{"id":"p1","aaguid":"$A"}],"next":"/2"} {"data":[],"next":null}`, "table p1 $A"),
	"a cursor at the end":   one(`{"data":[{"id":"p1","aaguid":"$A"}],"next_cursor":"c","has_more":false}`, "table p1 $A"),
	"a page of users":       one(`{"start":0,"limit":1,"total":2,"users":[{"user_id":"auth0|1"}]}`, "person auth0|1", "missing: Auth0's list of users has 2 users"),
	"dates disagree": one("id,aaguid,created\n1,,3/4/2026\n2,,3/14/2026\n3,,14/3/2026\n", "table 1", "table 2 from=2026-03-14", "table 3 from=2026-03-14",
		"note: 1 date left out as ambiguous"),
}

func TestRead(t *testing.T) {
	for _, examples := range []map[string]example{plainLists, providersLists} {
		for name, e := range examples {
			t.Run(name, func(t *testing.T) { wantLines(t, readFiles(t, map[string]string{"u9.json": e.text}, nil), e.want) })
		}
	}
}

func TestRowsWithNoIDKeepTheirsFromRunToRun(t *testing.T) {
	ids := func(rows string) (ids []string) {
		readFiles(t, map[string]string{"list": "user,aaguid\n" + rows}, func(item Item) { ids = append(ids, item.Passkey.PasskeyID) })
		return ids
	}
	before, after := ids("u1,$A\nu1,$A\n"), ids("u0,$A\nu1,$A\nu1,$A\n")
	if before[0] == before[1] || !slices.Equal(before, after[1:]) {
		t.Errorf("the IDs were %q and then %q; want two that differ, and the same again", before, after)
	}
}

func TestAListJoinedToItsCopyGivesNobodyASpare(t *testing.T) {
	for _, list := range []string{"user,aaguid,created\nu1,$A,2026-03-04\n", `[{"user":"u1","aaguid":"$A","created":"2026-03-04"}]`} {
		var ids []string
		readFiles(t, map[string]string{"list": list + list}, func(item Item) { ids = append(ids, item.Passkey.PasskeyID) })
		if len(ids) != 2 || ids[0] != ids[1] {
			t.Errorf("%q twice gives the IDs %q, want the same twice", list, ids)
		}
	}
}

func TestAUsersPagesMayBeInNumberedFiles(t *testing.T) {
	page := func(start int, kind string) string {
		return fmt.Sprintf(`{"start":%d,"total":2,"authenticators":[{"id":"m|%[1]d","type":%q}]}`, start, kind)
	}
	var subjects []string
	readFiles(t, map[string]string{
		"ada-0.json": page(0, "passkey"), "ada-1.json": page(1, "passkey"), "ada-2.json": page(0, "phone"), "ada-3.json": page(1, "passkey"),
	}, func(item Item) { subjects = append(subjects, item.Passkey.Subject) })
	if want := []string{"ada-0", "ada-0", "ada-3"}; !slices.Equal(subjects, want) {
		t.Errorf("the subjects are %q, want %q", subjects, want)
	}
}

func TestSizeDoesNotChangeWhoOwnsARow(t *testing.T) {
	const users = 3 * maxHeld
	var list strings.Builder
	list.WriteString(`{"users":[`)
	for i := range users {
		fmt.Fprintf(&list, `{"keys":[{"id":"%d","aaguid":"$A"},{"id":"%[1]d","aaguid":"$A"},{"id":"%[1]d","aaguid":"$A"}],"subject":"%[1]d"},`, i)
	}
	rows := 0
	readFiles(t, map[string]string{"list": list.String() + "]}"}, func(item Item) {
		if rows++; item.Passkey.Subject != item.Passkey.PasskeyID {
			t.Fatalf("a passkey of %s has the subject %q", item.Passkey.PasskeyID, item.Passkey.Subject)
		}
	})
	if rows != 3*users {
		t.Errorf("%d rows, want %d", rows, 3*users)
	}
}

func TestLimitOnARow(t *testing.T) {
	row := `{"id":"p1","aaguid":"$A","note":"` + strings.Repeat("x", scan.MaxRecord-200) + `"}`
	wantLines(t, readFiles(t, map[string]string{"list": row}, nil), []string{"table p1 $A"})

	for _, head := range []string{"", "id,aaguid\n", `[{"id":"`, `{"id":"p1","aaguid":"` + aaguid + `","note":"`} {
		input, err := scan.Open(t.Context(), []string{memcap.HugeFile(t, "list", head+strings.Repeat("x", 2*scan.MaxRecord), 128)}, scan.Options{})
		if err != nil {
			t.Fatal(err)
		}
		memcap.Within(t, 64, func() {
			err = new(Reader).Read(t.Context(), input.Files[0], func(Item) error { return nil })
		})
		if !errors.Is(err, scan.ErrTooLarge) {
			t.Errorf("after %q: %v, want the limit", head, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, examples := range []map[string]example{plainLists, providersLists} {
		for _, name := range slices.Sorted(maps.Keys(examples)) {
			f.Add(expand(examples[name].text))
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		file := (&Reader{}).newFileReader("list", func(item Item) error {
			if p := item.Passkey; p != nil && (p.PasskeyID == "" || p.Assurance.Rank() > passkey.Reported.Rank()) {
				t.Errorf("the file alone gave an assurance, or no ID: %+v", p)
			}
			return nil
		})
		file.dateOrders = func() map[string]string { return findDateOrders(scan.TextOf(text)) }
		_ = file.read(scan.TextOf(text)) // Most inputs are refused.
	})
}
