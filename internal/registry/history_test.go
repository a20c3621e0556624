package registry

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/opa-passkey/opa-passkey/internal/trust/record"
	"github.com/opa-passkey/opa-passkey/passkey"
)

func signIn(r Record, count uint32, minute int) record.Use {
	return record.Use{
		Key: r.Key, PasskeyID: r.PasskeyID, DeviceID: fmt.Sprint("device-", minute%2), IssuedAt: epoch.Add(time.Duration(minute) * time.Minute),
		SignCount: count, Digest: sha256.Sum256(fmt.Append(nil, count, minute)),
	}
}

func historyOf(uses ...record.Use) *record.History {
	if len(uses) == 0 {
		return nil
	}
	history := &record.History{}
	for _, use := range uses {
		history.Add(use)
	}
	return history
}

func remember(t testing.TB, store Store, uses ...record.Use) {
	t.Helper()
	store.Note(uses...)
	check(t, store.Flush(t.Context()))
}

// wantHistory checks that a key's history is that of exactly these uses.
func wantHistory(t *testing.T, store Store, key Key, uses ...record.Use) {
	t.Helper()
	history, err := store.History(t.Context(), key)
	check(t, err)
	if got, want := history.Fact(record.Use{}), historyOf(uses...).Fact(record.Use{}); !reflect.DeepEqual(got, want) {
		t.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

func testHistory(t *testing.T, location string) {
	first, second, r := connect(t, location, Create), connect(t, location, Create), numbered(1)
	high, low := signIn(r, 901, 0), signIn(r, 7, 1)
	high.Claims, low.Claims = []byte(`{"role":"admin"}`), []byte(`{"role":"staff"}`)
	wantHistory(t, first, r.Key)
	wantHistory(t, second, r.Key)

	second.Note(low)
	wantHistory(t, second, r.Key, low) // whether or not it is written yet
	check(t, second.Flush(t.Context()))
	remember(t, first, high)
	wantHistory(t, first, r.Key, high, low)
	check(t, second.Ping(t.Context()))
	wantHistory(t, second, r.Key, high, low)

	all, err := Collect(second.Histories(t.Context()))
	check(t, err)
	if want := historyOf(high, low); len(all) != 1 || !reflect.DeepEqual(all[0], want) || !want.Marked() {
		t.Errorf("histories %+v, want %+v with the later claims and the mark", all, want)
	}

	// The second misses more changes than are kept.
	later := signIn(r, 902, 2)
	first.Note(later)
	check(t, first.Close())
	writer := connect(t, location, Create)
	execute(t, writer, `UPDATE passkey_history_changes SET sequence = sequence + 1000`)
	check(t, second.Ping(t.Context()))
	wantHistory(t, second, r.Key, high, low, later)
}

// deciding returns a connection that has been asked for a history, and so reads them ahead.
func deciding(t *testing.T, location string) *DB {
	t.Helper()
	db := connect(t, location, ReadOnly)
	wantHistory(t, db, Key{Subject: "nobody"})
	return db
}

func testReadAhead(t *testing.T, location string) {
	writer, registered, unregistered, unknown := connect(t, location, Create), numbered(1), numbered(2), numbered(3)
	put(t, writer, registered)
	remember(t, writer, signIn(registered, 1, 0), signIn(unregistered, 2, 0))
	db := deciding(t, location)
	wantFound(t, db, byKey(registered), registered)
	wantFound(t, db, byKey(unregistered))
	wantFound(t, db, byKey(unknown))
	if cached := db.histories.summaries.Len(); cached != 4 {
		t.Errorf("%d histories are in memory, want the first and those of three keys", cached)
	}
	wantHistory(t, db, registered.Key, signIn(registered, 1, 0))
	wantHistory(t, db, unregistered.Key, signIn(unregistered, 2, 0))
	wantHistory(t, db, unknown.Key)

	// That a key was new is not kept.
	put(t, writer, unknown)
	remember(t, writer, signIn(unknown, 3, 1))
	check(t, db.Ping(t.Context()))
	wantFound(t, db, byKey(unknown), unknown)
	wantHistory(t, db, unknown.Key, signIn(unknown, 3, 1))
}

func testRacingHistory(t *testing.T, location string) {
	const keys, sidecars = 30, 4
	var writers errgroup.Group
	var stores []*DB
	for n := range sidecars {
		db := connect(t, location, Create)
		stores = append(stores, db)
		writers.Go(func() error {
			for i := range keys {
				db.Note(signIn(numbered(i), uint32(n+1), n), signIn(numbered(keys-1-i), uint32(n+1), n))
				if _, err := db.History(t.Context(), numbered(i).Key); err != nil {
					return err
				}
				if i%5 == 4 {
					if err := db.Flush(t.Context()); err != nil {
						return err
					}
				}
			}
			return nil
		})
	}
	check(t, writers.Wait())
	for _, db := range stores {
		check(t, db.Ping(t.Context()))
		for i := range keys {
			r := numbered(i)
			wantHistory(t, db, r.Key, signIn(r, 1, 0), signIn(r, 2, 1), signIn(r, 3, 2), signIn(r, 4, 3))
		}
	}
}

func testPasskeys(t *testing.T, location string) {
	db := connect(t, location, Create)
	used, unused := registration("user-001", "a", passkey.Attested), registration("user-002", "b", passkey.Attested)
	row, foreign := imported("passkey-c", "", "user-003"), imported("passkey-c", "", "user-004")
	foreign.Source = "okta"
	put(t, db, used, unused, row, foreign)
	ofUsed, ofRow := signIn(used, 1, 0), signIn(registration("user-003", "c", ""), 1, 5)
	keyless := record.Use{Key: record.KeyOfID(rp, "user-003", "passkey-c"), PasskeyID: "passkey-c", IssuedAt: epoch}
	remember(t, db, ofUsed, ofRow, keyless, signIn(registration("user-004", "c", ""), 1, 9))

	got, err := Collect(db.Passkeys(t.Context(), Filter{}))
	check(t, err)
	if want := []Passkey{{&row, historyOf(ofRow)}, {&foreign, nil}, {&used, historyOf(ofUsed)}, {&unused, nil}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func testEraseHistory(t *testing.T, location string) {
	db, sidecar := connect(t, location, Create), connect(t, location, ReadOnly)
	gone, kept := signIn(numbered(1), 1, 0), signIn(numbered(2), 1, 0)
	remember(t, db, gone, kept)
	check(t, sidecar.Ping(t.Context()))
	wantHistory(t, sidecar, gone.Key, gone)

	check(t, db.Erase(t.Context(), Erasure{Histories: []*record.History{historyOf(gone)}}))
	check(t, sidecar.Ping(t.Context()))
	wantHistory(t, sidecar, gone.Key)
	wantHistory(t, sidecar, kept.Key, kept)
}

func testSnapshot(t *testing.T, location string) {
	db := connect(t, location, Create)
	var before []record.Use
	for i := range 50 {
		before = append(before, signIn(numbered(i), uint32(i), 0))
	}
	remember(t, db, before...)
	frozen, err := Snapshot(t.Context(), db)
	check(t, err)
	defer frozen.Close()

	after, fresh := signIn(numbered(7), 1, 5), signIn(numbered(99), 1, 5)
	remember(t, frozen, after, fresh)
	for _, use := range before {
		wantHistory(t, frozen, use.Key, use)
	}
	wantHistory(t, frozen, fresh.Key)
	wantHistory(t, db, after.Key, before[7], after)
}
