// Package factcache keeps the facts of recent tokens, since a session sends the same
// one with each request. It gives them again only while all that they rest on holds.
package factcache

import (
	"context"
	"slices"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/opa-passkey/opa-passkey/internal/trust/facts"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
	"github.com/opa-passkey/opa-passkey/passkey"
)

const (
	maxResults   = 8192
	maxNewcomers = 1024     // a batch that is decided, and then remembered
	maxEvidence  = 16 << 10 // bytes: room for a TPM registration's token
)

// A Cache wraps [facts.Trust.Verify]. It is bounded, and safe for concurrent use.
type Cache struct {
	trust    *facts.Trust
	registry facts.Registry
	results  *results
	// newcomers are registrations that the registry does not hold yet. Their facts change
	// as soon as it does, so a wave of them must not push the sessions out of results.
	newcomers *results
}

type results = lru.Cache[key, *facts.Result]

type key struct {
	request [32]byte // a digest of the evidence and the challenge
	day     int64
}

// New returns an empty cache. The registry is nil if there is none.
func New(trust *facts.Trust, registry facts.Registry) *Cache {
	return &Cache{trust: trust, registry: registry, results: newResults(maxResults), newcomers: newResults(maxNewcomers)}
}

func newResults(size int) *results {
	kept, _ := lru.New[key, *facts.Result](size) // It fails only for a size below 1.
	return kept
}

// Verify gives what [facts.Trust.Verify] would. What the result points to may be shared: never modify it.
func (c *Cache) Verify(ctx context.Context, request facts.Request) facts.Result {
	if request.AsIssued || len(request.Evidence) > maxEvidence { // An audit seldom sees a token twice.
		return c.trust.Verify(ctx, request, c.registry)
	}
	k := key{record.Digest(request.Evidence, request.Challenge), facts.Day(request.At)}
	for _, place := range [...]*results{c.results, c.newcomers} {
		if kept, ok := place.Get(k); ok && c.stillHolds(ctx, &kept.RestsOn, request.At) {
			return *kept
		}
	}
	result := c.trust.Verify(ctx, request, c.registry)
	// Only the issuer's tokens are kept, so strangers cannot fill the cache. With no iat, certificates follow the clock.
	if f := &result.Facts; f.Verified && f.Token == passkey.TokenVerified && !f.IssuedAt.IsZero() {
		c.placeFor(&result).Add(k, new(result))
	}
	return result
}

func (c *Cache) placeFor(result *facts.Result) *results {
	isRemembered := slices.ContainsFunc(result.RestsOn.Lookups, func(lookup facts.Lookup) bool { return lookup.Remembered != nil })
	if c.registry != nil && result.Registration != nil && !isRemembered {
		return c.newcomers
	}
	return c.results
}

func (c *Cache) stillHolds(ctx context.Context, then *facts.Dependencies, now time.Time) bool {
	if then.Lifetime.Check(now, false) != nil {
		return false
	}
	if keys, err := c.trust.Keys.Keys(ctx, then.KeyID); err != nil || keys != then.Keys {
		return false
	}
	return !slices.ContainsFunc(then.Lookups, func(lookup facts.Lookup) bool { return !c.hasSameAnswer(ctx, lookup, now) })
}

func (c *Cache) hasSameAnswer(ctx context.Context, lookup facts.Lookup, now time.Time) bool {
	if lookup.Query.Fingerprint != nil {
		remembered, err := c.registry.Recall(ctx, lookup.Query, now)
		return err == nil && remembered == lookup.Remembered
	}
	keys, err := c.registry.PublicKeys(ctx, lookup.Query)
	return err == nil && slices.EqualFunc(keys, lookup.PublicKeys, func(a, b facts.PublicKey) bool {
		return a.Fingerprint == b.Fingerprint && slices.Equal(a.Encoded, b.Encoded)
	})
}
