package facts

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"reflect"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/opa-passkey/opa-passkey/internal/registry"
	"github.com/opa-passkey/opa-passkey/internal/token"
	"github.com/opa-passkey/opa-passkey/passkey"
)

const (
	maxConclusions    = 8192
	maxCachedEvidence = 16 << 10 // bytes: room for a TPM registration's token
	maxRecollections  = 1 << 17
	maxKinds          = 1024
)

type digest = [sha256.Size]byte

// A cache is bounded. A nil one holds nothing.
type cache[V any] struct{ entries *lru.Cache[digest, V] }

func newCache[V any](size int) *cache[V] {
	entries, _ := lru.New[digest, V](size) // It fails only for a size below 1.
	return &cache[V]{entries}
}

func (c *cache[V]) get(key digest) (value V, ok bool) {
	if c == nil {
		return value, false
	}
	return c.entries.Get(key)
}

func (c *cache[V]) add(key digest, value V) {
	if c != nil {
		c.entries.Add(key, value)
	}
}

// A conclusion is the facts of some evidence, good for as long as its grounds hold.
type conclusion struct {
	facts     passkey.Facts
	converted atomic.Value // by VerifyAs
	grounds   grounds
}

// grounds are all that facts rest on and that can change under one [Verifier].
type grounds struct {
	request  digest // zero for a request that is not to be cached
	keys     *token.KeySet
	keyID    string
	lifetime token.Lifetime
	query    *registry.Query
	records  digest
}

// concludedBefore returns the conclusion of the same request if it still holds, or else nil.
func (q *inquiry) concludedBefore(ctx context.Context) *conclusion {
	request := &q.request
	if request.AsIssued || len(request.Evidence) > maxCachedEvidence { // An audit seldom sees a token twice.
		return nil
	}
	q.grounds.request = hashOf(day(request.At), []byte(request.Challenge), []byte(request.Evidence))
	before, ok := q.concluded.get(q.grounds.request)
	if !ok || before.grounds.lifetime.Check(request.At, false) != nil {
		return nil
	}
	if keys, err := q.Keys.Keys(ctx, before.grounds.keyID); err != nil || keys != before.grounds.keys {
		return nil
	}
	if records, err := q.find(ctx, before.grounds.query); err != nil || digestOf(records...) != before.grounds.records {
		return nil
	}
	return before
}

// keepConclusion keeps only what a verified token vouches for, so strangers
// cannot fill the cache. With no iat, certificates follow the clock.
func (q *inquiry) keepConclusion() {
	if q.grounds.request != (digest{}) && q.facts.Token == passkey.TokenVerified && !q.facts.IssuedAt.IsZero() {
		q.concluded.add(q.grounds.request, &conclusion{facts: q.facts, grounds: q.grounds})
	}
}

// keepRecollection keeps one copy for all the credentials of a kind, since a whole batch is alike.
func (v *Verifier) keepRecollection(key digest, remembered *recollection) {
	kind := hashOf(int64(remembered.algorithm), fmt.Append(nil, remembered.Authenticator, *cmp.Or(remembered.backupEligible, new(false))))
	if alike, ok := v.kinds.get(kind); ok && reflect.DeepEqual(alike, remembered) {
		remembered = alike
	}
	v.kinds.add(kind, remembered)
	v.recalled.add(key, remembered)
}

func recollectionKey(record *registry.Record, today time.Time) digest {
	content := digestOf(record)
	return hashOf(day(today), content[:])
}

// digestOf covers every part of the records that facts are drawn from.
func digestOf(records ...*registry.Record) (sum digest) {
	for _, r := range records {
		var synced []byte
		if r.BackupEligible != nil && *r.BackupEligible {
			synced = []byte{1}
		}
		sum = hashOf(r.RegisteredAt.UnixMicro(), sum[:], []byte(r.RelyingParty), r.Fingerprint[:], r.PublicKey,
			r.AttestationObject, r.ClientDataJSON, []byte(r.AAGUID), synced)
	}
	return sum
}

// day is the same throughout a day in UTC, by which reports take effect.
func day(t time.Time) int64 { return t.Truncate(24 * time.Hour).Unix() }

func hashOf(number int64, parts ...[]byte) (sum digest) {
	hash := sha256.New()
	var word [8]byte
	hash.Write(binary.BigEndian.AppendUint64(word[:0], uint64(number)))
	for _, part := range parts {
		hash.Write(binary.BigEndian.AppendUint64(word[:0], uint64(len(part))))
		hash.Write(part)
	}
	hash.Sum(sum[:0])
	return sum
}
