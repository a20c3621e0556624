package registry

import (
	"context"
	"errors"
	"io/fs"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/opa-passkey/opa-passkey/internal/testkit/pgtest"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// suite is what both stores must do. Each test gets the location of a registry that does not exist yet.
var suite = map[string]func(t *testing.T, location string){
	"keeps every field":                   testRoundTrip,
	"finds only its own":                  testFind,
	"keeps the best in any order":         testPrecedence,
	"racing writers end with the best":    testRacingWriters,
	"refuses a batch with a bad record":   testBadRecord,
	"lists and forgets":                   testListAndForget,
	"changes its version with each write": testVersion,
	"read-only changes nothing":           testReadOnly,
	"fails once cancelled or closed":      testEnded,
	"refuses a newer format":              testNewerFormat,
	"keeps the rows of providers apart":   testSources,
	"shares blocks":                       testBlocks,
	"shares history":                      testHistory,
	"reads a history with its record":     testReadAhead,
	"merges history from racing writers":  testRacingHistory,
	"joins records to their history":      testPasskeys,
	"erases history":                      testEraseHistory,
	"freezes history in a snapshot":       testSnapshot,
	"migrates from format 1":              testMigration,
	"survives a killed migration":         testKilledMigration,
	"is created by many processes":        testConcurrentCreation,
	"keeps what a killed writer was told": testKilledWriter,
}

func TestSQLite(t *testing.T) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(t, tempFile(t)) })
	}
}

func TestPostgres(t *testing.T) {
	cluster := pgtest.New(t)
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(t, cluster.NewDatabase(t)) })
	}
}

func TestPostgresThroughPgBouncer(t *testing.T) {
	cluster := pgtest.New(t)
	address, _, _ := strings.Cut(cluster.Bouncer(t, cluster.URL), "/postgres?")
	for name, test := range suite {
		t.Run(name, func(t *testing.T) {
			direct := cluster.NewDatabase(t)
			test(t, address+direct[strings.LastIndex(direct, "/"):])
		})
	}
}

func testRoundTrip(t *testing.T, location string) {
	db := connect(t, location, Create)
	var records []Record
	for _, text := range []string{"user-001", "", "0017", "17", "nul\x00inside", "bad\xff\xfeutf8", `'); DROP TABLE x; --\x41`, noise(20_000)} {
		record := registration(text, "key", passkey.Attested)
		record.PasskeyID, record.Username = text, text
		records = append(records, record)
	}
	records[1].BackupEligible, records[2].BackupEligible = nil, new(true)
	listed := &records[3]
	listed.Source, listed.Serial, listed.Claims, listed.ModelName, listed.ProviderAttested = "entra", "28299003", []byte(`{"groups":["a"]}`), "Example Key", true
	listed.LastUsed, listed.ListedAt = epoch.Add(time.Hour), epoch.Add(2*time.Hour)
	records = append(records, Record{Key: Key{Fingerprint: [32]byte{1}}, Assurance: passkey.Unknown})
	put(t, db, records...)

	reopened := connect(t, location, ReadOnly)
	for _, record := range records {
		wantFound(t, reopened, byKey(record), record)
	}
}

func testFind(t *testing.T, location string) {
	db := connect(t, location, Create)
	own := registration("user-001", "a", passkey.Claimed)
	twin := registration("user-001", "b", passkey.Attested)
	twin.PasskeyID, twin.CredentialID = own.PasskeyID, own.CredentialID
	nameless := registration("user-001", "c", passkey.Attested)
	nameless.PasskeyID, nameless.CredentialID = "", nil
	shadowed, anyones, owned := imported(own.PasskeyID, "", ""), imported("listed", "", ""), imported("owned", rp, "user-001")
	anyones.CredentialID = []byte("listed")
	put(t, db, own, twin, nameless, shadowed, anyones, owned)

	otherKey := &[32]byte{9}
	for name, c := range map[string]struct {
		query Query
		want  []Record
	}{
		"by key":                         {asking(rp, "user-001", &own.Fingerprint, own.PasskeyID, nil), []Record{own}},
		"the key of another subject":     {asking(rp, "user-002", &own.Fingerprint, "", nil), nil},
		"the key with no subject":        {asking(rp, "", &own.Fingerprint, "", nil), nil},
		"the key at another party":       {asking("example.org", "user-001", &own.Fingerprint, "", nil), nil},
		"fields that run together":       {asking(rp+"user", "-001", &own.Fingerprint, "", nil), nil},
		"identifiers with another key":   {asking(rp, "user-001", otherKey, own.PasskeyID, own.CredentialID), []Record{shadowed}},
		"credential ID with another key": {asking(rp, "user-001", otherKey, "", own.CredentialID), nil},
		"by passkey ID, best first":      {asking(rp, "user-001", nil, own.PasskeyID, nil), []Record{twin, own}},
		"passkey ID of another subject":  {asking(rp, "user-002", nil, own.PasskeyID, nil), []Record{shadowed}},
		"by credential ID":               {asking(rp, "user-001", nil, "", own.CredentialID), []Record{twin, own}},
		"credential ID of another":       {asking(rp, "user-002", nil, "", own.CredentialID), nil},
		"passkey ID before credential":   {asking(rp, "user-001", nil, "other", own.CredentialID), nil},
		"no identifier":                  {asking(rp, "user-001", nil, "", nil), nil},
		"imported for anyone":            {asking(rp, "user-002", otherKey, "listed", nil), []Record{anyones}},
		"imported, by credential ID":     {asking("", "", nil, "", anyones.CredentialID), nil},
		"imported for this subject":      {asking(rp, "user-001", nil, "owned", nil), []Record{owned}},
		"imported for another subject":   {asking(rp, "user-002", nil, "owned", nil), nil},
		"imported, asked with none":      {asking(rp, "", nil, "owned", nil), nil},
		"imported for another party":     {asking("example.org", "user-001", nil, "owned", nil), nil},
	} {
		t.Run(name, func(t *testing.T) {
			wantFound(t, db, c.query, c.want...)
			wantFound(t, deciding(t, location), c.query, c.want...)
		})
	}
}

func testPrecedence(t *testing.T, location string) {
	db := connect(t, location, Create)
	version := func(assurance passkey.Assurance, day int, passkeyID string) Record {
		record := registration("", "key", assurance)
		record.RegisteredAt, record.PasskeyID = epoch.AddDate(0, 0, day), passkeyID
		return record
	}
	tied := []Record{version(passkey.Claimed, 0, "x"), version(passkey.Claimed, 0, "y")}

	for name, pair := range map[string][]Record{
		"higher though later": {version(passkey.Attested, 1, "x"), version(passkey.Claimed, 0, "y")},
		"claimed over none":   {version(passkey.Claimed, 1, "x"), version(passkey.Unknown, 0, "y")},
		"earlier of equals":   {version(passkey.Attested, 0, "x"), version(passkey.Attested, 1, "y")},
		"tied":                tied,
	} {
		for order, write := range map[string]func(better, worse Record){
			"first":    func(better, worse Record) { put(t, db, better); put(t, db, worse) },
			"last":     func(better, worse Record) { put(t, db, worse); put(t, db, better) },
			"together": func(better, worse Record) { put(t, db, worse, better, worse) },
		} {
			better, worse := pair[0], pair[1]
			better.Subject, worse.Subject = name+order, name+order
			if name == "tied" && worse.Replaces(&better) {
				better, worse = worse, better // The subject is part of the tie-break.
			}
			write(better, worse)
			wantFound(t, db, byKey(better), better)
			wantFound(t, db, Query{RelyingParty: rp, Subject: better.Subject, PasskeyID: better.PasskeyID}, better)
			wantFound(t, db, Query{RelyingParty: rp, Subject: worse.Subject, PasskeyID: worse.PasskeyID})
		}
	}
}

func testRacingWriters(t *testing.T, location string) {
	const keys = 40
	var writers errgroup.Group
	for _, assurance := range assurances {
		db := connect(t, location, Create)
		var batch []Record
		for _, i := range rand.Perm(keys) {
			record := numbered(i)
			record.Assurance = assurance
			batch = append(batch, record)
			writers.Go(func() error { return db.Put(t.Context(), record) })
		}
		writers.Go(func() error { return db.Put(t.Context(), batch...) })
	}
	if err := writers.Wait(); err != nil {
		t.Fatal(err)
	}
	db := connect(t, location, ReadOnly)
	for i := range keys {
		wantFound(t, db, byKey(numbered(i)), numbered(i))
	}
}

func testBadRecord(t *testing.T, location string) {
	db := connect(t, location, Create)
	boastful := imported("listed", "", "")
	boastful.Assurance = passkey.Claimed
	wantError(t, db.Put(t.Context(), numbered(1), boastful), "cannot be more than reported")
	wantError(t, db.Put(t.Context(), numbered(1), imported("", rp, "user-001")), "needs a public key or a passkey ID")
	wantAll(t, db, Filter{})
}

func testListAndForget(t *testing.T, location string) {
	db := connect(t, location, Create)
	listed, first, other := imported("listed", "", ""), registration("user-001", "b", passkey.Claimed), registration("user-002", "c", passkey.Claimed)
	second := registration("user-001", "a", passkey.Attested)
	second.RegisteredAt = epoch.Add(time.Hour)
	put(t, db, other, second, listed, first)

	wantAll(t, db, Filter{}, listed, first, second, other)
	wantAll(t, db, Filter{Subject: "user-001"}, first, second)
	wantAll(t, db, Filter{PasskeyID: "listed"}, listed)
	wantAll(t, db, Filter{CredentialID: other.CredentialID}, other)
	wantAll(t, db, Filter{Subject: "user-001", CredentialID: other.CredentialID})

	if count, err := db.CountWithoutSubject(t.Context()); count != 1 {
		t.Errorf("%d records without a subject (%v), want 1", count, err)
	}
	held, err := db.Held(t.Context(), &Record{Key: second.Key})
	check(t, err)
	wantRecords(t, []*Record{held}, []Record{second})
	if held, err := db.Held(t.Context(), &Record{PasskeyID: second.PasskeyID}); held != nil || err != nil {
		t.Errorf("the place of an imported row holds %v (%v), want nothing", held, err)
	}

	if err := db.Erase(t.Context(), erasureOf(&listed, &second)); err != nil {
		t.Fatal(err)
	}
	wantAll(t, db, Filter{}, first, other)
	wantFound(t, db, byKey(second))
}

func testVersion(t *testing.T, location string) {
	db, other := connect(t, location, Create), connect(t, location, Create)
	v := follow(t, db)
	put(t, db, numbered(1))
	v.want(true, "its own write")
	check(t, db.Erase(t.Context(), erasureOf(new(numbered(1)))))
	v.want(true, "its own erasure")
	put(t, other, numbered(2))
	time.Sleep(freshFor)
	v.want(true, "another's write")

	put(t, other, numbered(2))
	other.Note(signIn(numbered(2), 1, 0))
	check(t, other.Flush(t.Context()))
	check(t, other.PutBlocks(t.Context(), blockOf("user-001")))
	check(t, db.Ping(t.Context()))
	v.want(false, "a repeated record, a use and a block")
}

func testReadOnly(t *testing.T, location string) {
	for _, mode := range []Mode{ReadWrite, ReadOnly, ReadWrite} {
		if _, err := Connect(t.Context(), location, mode); !errors.Is(err, fs.ErrNotExist) {
			t.Fatalf("mode %d before there is a registry: %v, want fs.ErrNotExist", mode, err)
		}
	}
	writer, reader, record := connect(t, location, Create), connect(t, location, ReadOnly), numbered(1)
	put(t, writer, record)
	wantError(t, reader.Put(t.Context(), numbered(2)), "reading only")
	wantError(t, reader.Erase(t.Context(), erasureOf(&record)), "reading only")
	wantAll(t, reader, Filter{}, record)
}

func testEnded(t *testing.T, location string) {
	db := connect(t, location, Create)
	wantUnavailable := func(ctx context.Context, cause string) {
		t.Helper()
		_, err := db.Find(ctx, byKey(numbered(1)))
		wantError(t, err, cause)
		wantError(t, db.Put(ctx, numbered(1)), cause)
		wantError(t, db.Ping(ctx), cause)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	wantUnavailable(cancelled, "context canceled")
	check(t, db.Ping(t.Context()))
	check(t, db.Close())
	wantUnavailable(t.Context(), "closed")
}

func testNewerFormat(t *testing.T, location string) {
	db := connect(t, location, Create)
	execute(t, db, `UPDATE passkey_registry SET format = 99`)
	const message = "format 99, and this one reads up to format 2; upgrade opa-passkey"
	wantError(t, db.Ping(t.Context()), message)
	for _, mode := range []Mode{ReadOnly, Create} {
		_, err := Connect(t.Context(), location, mode)
		wantError(t, err, message)
	}
}

func testSources(t *testing.T, location string) {
	db := connect(t, location, Create)
	table, okta, keycloak, another := imported("17", "", "user-001"), imported("17", "", "user-001"), imported("17", "", "user-001"), imported("17", "", "user-002")
	table.Source, okta.Source, keycloak.Source, another.Source = "table", "okta", "keycloak", "okta"
	okta.Assurance, okta.AAGUID = passkey.Unknown, ""
	attested := registration("user-002", "a", passkey.Attested)
	attested.Source, attested.PasskeyID = "go-webauthn", "17"
	put(t, db, table, okta, keycloak, another, attested)

	wantFound(t, db, asking(rp, "user-001", nil, "17", nil), table)
	wantFound(t, db, asking(rp, "user-002", nil, "17", nil))
	wantFound(t, db, byKey(attested), attested)

	newer := okta
	newer.ListedAt, newer.LastUsed = epoch, epoch
	put(t, db, newer, okta)
	for _, want := range []Record{table, newer, keycloak, another} {
		held, err := db.Held(t.Context(), &want)
		check(t, err)
		wantRecords(t, []*Record{held}, []Record{want})
	}
}
