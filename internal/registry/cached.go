package registry

import (
	"context"
	"reflect"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
)

const (
	// freshFor is the longest that another process's write can stay hidden.
	freshFor = 2 * time.Second

	maxCachedAnswers = 8192
	maxCachedBytes   = 16 << 10 // of one answer; a TPM's, the largest that is real, is about half of it
)

// Cached returns store with its recent answers kept in memory. Its own writes
// show at once, and those of others within two seconds. While an answer is
// kept and has not changed, Find returns the same pointers.
func Cached(store Store) Store {
	answers, _ := lru.New[cacheKey, cachedAnswer](maxCachedAnswers) // It fails only for a size below 1.
	return &cached{Store: store, answers: answers}
}

type cached struct {
	Store
	answers *lru.Cache[cacheKey, cachedAnswer]
	writes  atomic.Uint64
}

type cacheKey struct {
	Key
	byKey                   bool
	passkeyID, credentialID string
}

type cachedAnswer struct {
	records []*Record
	// Both are from before the store was asked, so that a write during the lookup is not missed.
	asked  time.Time
	writes uint64
}

func (c *cached) Find(ctx context.Context, query Query) ([]*Record, error) {
	key := cacheKey{Key{RelyingParty: query.RelyingParty, Subject: query.Subject}, false, query.PasskeyID, string(query.CredentialID)}
	if query.Fingerprint != nil {
		key.Fingerprint, key.byKey = *query.Fingerprint, true
	}
	now, writes := time.Now(), c.writes.Load()
	last, ok := c.answers.Get(key)
	if ok && last.writes == writes && now.Sub(last.asked) < freshFor {
		return last.records, nil
	}

	records, err := c.Store.Find(ctx, query)
	if err != nil {
		return nil, err
	}
	if ok && reflect.DeepEqual(records, last.records) {
		records = last.records
	}
	if answerSize(key, records) <= maxCachedBytes {
		c.answers.Add(key, cachedAnswer{records, now, writes})
	}
	return records, nil
}

func (c *cached) Put(ctx context.Context, records ...Record) error {
	defer c.writes.Add(1) // even after an error, which does not prove that nothing was written
	return c.Store.Put(ctx, records...)
}

func answerSize(key cacheKey, records []*Record) int {
	size := len(key.RelyingParty) + len(key.Subject) + len(key.passkeyID) + len(key.credentialID)
	for _, r := range records {
		size += len(r.RelyingParty) + len(r.Subject) + len(r.PasskeyID) + len(r.Username) +
			len(r.CredentialID) + len(r.PublicKey) + len(r.AttestationObject) + len(r.ClientDataJSON)
	}
	return size
}
