package registry

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/opa-passkey/opa-passkey/passkey"
)

// randomRecord draws on few names, so that records collide in every way.
func randomRecord(random *rand.Rand, subject string) Record {
	record := registration(subject, fmt.Sprint(random.IntN(3)), assurances[random.IntN(len(assurances))])
	record.PasskeyID = fmt.Sprint(subject, "/", random.IntN(3))
	record.CredentialID = fmt.Append(nil, random.IntN(3))
	record.RegisteredAt = epoch.Add(time.Duration(random.IntN(2)) * time.Second)
	return record
}

func wantSameAnswers(t *testing.T, got, want Store, subject string) {
	t.Helper()
	for i := range 3 {
		fingerprint, passkeyID := registration(subject, fmt.Sprint(i), "").Fingerprint, fmt.Sprint(subject, "/", i)
		for _, query := range []Query{
			{rp, subject, &fingerprint, "", nil},
			{rp, subject, &fingerprint, subject + "/0", nil},
			{rp, subject, &[32]byte{}, passkeyID, nil},
			{rp, subject, nil, passkeyID, nil},
			{rp, subject, nil, "", fmt.Append(nil, i)},
			{"example.org", subject, nil, passkeyID, nil},
		} {
			wantFound(t, got, query, values(find(t, want, query))...)
		}
	}
}

func TestOverlayAnswersAsOneStore(t *testing.T) {
	base, single := connect(t, tempFile(t), scratch), connect(t, tempFile(t), scratch)
	layered := Overlay(connect(t, tempFile(t), scratch), base)
	random := rand.New(rand.NewPCG(3, 4))
	for i := range 150 {
		subject := fmt.Sprintf("user-%03d", i)
		put(t, base, imported(subject+"/0", "", ""))
		put(t, single, imported(subject+"/0", "", ""))
		for range 5 {
			record := randomRecord(random, subject)
			put(t, single, record)
			for _, store := range [][]Store{{base}, {layered}, {base, layered}}[random.IntN(3)] {
				put(t, store, record)
			}
		}
		wantSameAnswers(t, layered, single, subject)
	}
}

func TestOverlayOnlyReadsItsBase(t *testing.T) {
	base := connect(t, tempFile(t), scratch)
	layered := Overlay(connect(t, tempFile(t), scratch), base)
	put(t, layered, numbered(1))
	wantAll(t, base, Filter{})

	check(t, base.Close())
	_, err := layered.Find(t.Context(), byKey(numbered(1)))
	wantError(t, err, "closed")
	wantError(t, layered.Ping(t.Context()), "closed")
}

func TestCacheNeverChangesAnAnswer(t *testing.T) {
	db := connect(t, tempFile(t), scratch)
	cache := Cached(db)
	random := rand.New(rand.NewPCG(5, 6))
	for i := range 100 {
		subject := fmt.Sprintf("user-%03d", i/5)
		if random.IntN(4) == 0 {
			put(t, cache, imported(subject+"/0", rp, ""))
		}
		put(t, cache, randomRecord(random, subject))
		wantSameAnswers(t, cache, db, subject)
		wantSameAnswers(t, cache, db, subject)
	}
}

func TestCacheSoonShowsWhatOthersDid(t *testing.T) {
	path := tempFile(t)
	synctest.Test(t, func(t *testing.T) {
		db, other := connect(t, path, scratch), connect(t, path, scratch)
		cache := Cached(db)
		claimed, attested := registration("user-001", "a", passkey.Claimed), registration("user-001", "a", passkey.Attested)
		query := byKey(claimed)
		wantFound(t, cache, query)

		put(t, other, claimed)
		wantFound(t, cache, query) // or the rest of this test would prove nothing
		time.Sleep(freshFor)
		wantFound(t, cache, query, claimed)

		before := find(t, cache, query)[0]
		time.Sleep(freshFor)
		put(t, cache, numbered(2))
		if find(t, cache, query)[0] != before {
			t.Error("a record that has not changed has a new pointer")
		}

		put(t, other, attested)
		time.Sleep(freshFor)
		wantFound(t, cache, query, attested)

		check(t, other.Forget(t.Context(), &attested))
		time.Sleep(freshFor)
		wantFound(t, cache, query)

		check(t, db.Close())
		time.Sleep(freshFor)
		_, err := cache.Find(t.Context(), query)
		wantError(t, err, "closed")
	})
}

// interrupted is a store in which something happens between a lookup and its return.
type interrupted struct {
	Store
	meanwhile func()
}

func (s *interrupted) Find(ctx context.Context, query Query) ([]*Record, error) {
	defer s.meanwhile()
	return s.Store.Find(ctx, query)
}

func TestCacheShowsAWriteThatOvertookALookup(t *testing.T) {
	slow := &interrupted{Store: connect(t, tempFile(t), scratch)}
	cache := Cached(slow)
	slow.meanwhile = func() { put(t, cache, numbered(1)) }
	wantFound(t, cache, byKey(numbered(1)))
	wantFound(t, cache, byKey(numbered(1)), numbered(1))
}

func TestCacheIsBounded(t *testing.T) {
	cache := Cached(connect(t, tempFile(t), scratch))
	huge := numbered(0)
	huge.AttestationObject = make([]byte, maxCachedBytes)
	put(t, cache, huge)
	wantFound(t, cache, byKey(huge), huge)
	answers := cache.(*cached).answers
	if answers.Len() != 0 {
		t.Error("a huge answer was kept")
	}
	for i := range maxCachedAnswers + 10 {
		find(t, cache, byKey(numbered(i)))
	}
	if answers.Len() != maxCachedAnswers {
		t.Errorf("%d answers are kept, want %d", answers.Len(), maxCachedAnswers)
	}
}
