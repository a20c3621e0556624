// Package recordcache answers questions about remembered passkeys from memory. It
// reads a record again only once the registry has changed, and verifies it
// again only once the record has, or on a new day.
package recordcache

import (
	"context"
	"reflect"
	"strconv"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/opa-passkey/opa-passkey/internal/trust/facts"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
)

const (
	maxRecords     = 1 << 17
	maxIdentifiers = 1 << 16
	maxShared      = 1024
	maxKeyBytes    = 640 // under one identifier: room for RSA of 4,096 bits
)

// A Store holds the records.
type Store interface {
	Find(ctx context.Context, query record.Query) ([]*record.Record, error)
	// Version stays the same only while the records do, and is never 0.
	Version(ctx context.Context) (uint64, error)
}

// A Cache is a [facts.Registry]. It is bounded, and safe for concurrent use.
type Cache struct {
	store Store
	trust *facts.Trust

	records *table[recalled]
	keys    *table[registeredKeys]
	shared  *lru.Cache[string, *facts.Remembered]
}

type digest = [32]byte

// recalled is the answer to a query by fingerprint, on one day.
type recalled struct {
	day        int64
	version    uint64 // of the store, from before it was read
	record     digest // zero if there is none
	remembered *facts.Remembered
}

// registeredKeys is the answer to a query by identifier.
type registeredKeys struct {
	version uint64
	keys    []facts.PublicKey
}

// New returns an empty cache of what trust makes of the records in store.
func New(store Store, trust *facts.Trust) *Cache {
	shared, _ := lru.New[string, *facts.Remembered](maxShared) // It fails only for a size below 1.
	return &Cache{store, trust, newTable[recalled](maxRecords), newTable[registeredKeys](maxIdentifiers), shared}
}

// Recall implements [facts.Registry]. While a record stays the same, so does the pointer.
func (c *Cache) Recall(ctx context.Context, query record.Query, today time.Time) (*facts.Remembered, error) {
	version, err := c.store.Version(ctx)
	if err != nil {
		return nil, err
	}
	key := keyOf(query)
	last := c.recalledOn(today, key)
	if last.version == version {
		return last.remembered, nil
	}
	found, err := c.store.Find(ctx, query)
	if err != nil {
		return nil, err
	}
	current := recalled{day: facts.Day(today), version: version}
	if len(found) > 0 {
		current.record, current.remembered = digestOf(found[0]), last.remembered
		if current.record != last.record {
			current.remembered = c.share(c.trust.Recall(found[0], today))
		}
	}
	c.records.put(key, current)
	return current.remembered, nil
}

// recalledOn is zero unless the answer is of that very day.
func (c *Cache) recalledOn(today time.Time, key digest) recalled {
	if last := c.records.get(key); last.day == facts.Day(today) {
		return last
	}
	return recalled{}
}

// PublicKeys implements [facts.Registry].
func (c *Cache) PublicKeys(ctx context.Context, query record.Query) ([]facts.PublicKey, error) {
	version, err := c.store.Version(ctx)
	if err != nil {
		return nil, err
	}
	key := keyOf(query)
	if last := c.keys.get(key); last.version == version {
		return last.keys, nil
	}
	found, err := c.store.Find(ctx, query)
	if err != nil {
		return nil, err
	}
	current, size := registeredKeys{version: version}, 0
	for _, r := range found {
		if !r.Imported() {
			current.keys = append(current.keys, facts.PublicKey{Fingerprint: r.Fingerprint, Encoded: r.PublicKey})
			size += len(r.PublicKey)
		}
	}
	if size <= maxKeyBytes {
		c.keys.put(key, current)
	}
	return current.keys, nil
}

// Expect tells of a registration that is about to be written. If the store turns
// out to hold that very record, its first sign-in need not verify it again.
func (c *Cache) Expect(registration *facts.Registration) {
	r := &registration.Record
	c.records.put(keyOf(queryFor(r)), recalled{day: facts.Day(registration.JudgedAt), record: digestOf(r), remembered: c.share(registration.Remembered)})
}

// Holds reports whether the store is known to hold the very record of a registration.
func (c *Cache) Holds(ctx context.Context, registration *facts.Registration) bool {
	r := &registration.Record
	version, err := c.store.Version(ctx)
	last := c.recalledOn(registration.JudgedAt, keyOf(queryFor(r)))
	return err == nil && last.version == version && last.record == digestOf(r)
}

// share returns one copy for all the passkeys of a batch.
func (c *Cache) share(remembered *facts.Remembered) *facts.Remembered {
	likeness := remembered.String()
	if alike, ok := c.shared.Get(likeness); ok && reflect.DeepEqual(alike, remembered) {
		return alike
	}
	c.shared.Add(likeness, remembered)
	return remembered
}

func queryFor(r *record.Record) record.Query {
	return record.Query{RelyingParty: r.RelyingParty, Subject: r.Subject, Fingerprint: &r.Fingerprint, PasskeyID: r.PasskeyID}
}

func keyOf(query record.Query) digest {
	var fingerprint string
	if query.Fingerprint != nil {
		fingerprint = string(query.Fingerprint[:])
	}
	return record.Digest(query.RelyingParty, query.Subject, fingerprint, query.PasskeyID, string(query.CredentialID))
}

// digestOf covers every part of a record that [facts.Trust.Recall] reads.
func digestOf(r *record.Record) digest {
	return record.Digest(strconv.FormatInt(r.RegisteredAt.UnixMicro(), 10), r.RelyingParty, string(r.Fingerprint[:]), string(r.PublicKey),
		string(r.AttestationObject), string(r.ClientDataJSON), r.AAGUID,
		strconv.FormatBool(r.BackupEligible != nil && *r.BackupEligible), strconv.FormatBool(r.ProviderAttested))
}
