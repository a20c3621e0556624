// Package signaturecache spares an audit, which meets each registration in both
// of its readings, from checking the same two signatures again: the token's and
// the attestation's. It keeps only that a signature was good, by a digest of the
// key, the algorithm, the message and the signature.
package signaturecache

import (
	"crypto/rand"
	"crypto/x509"
	"strconv"
	"sync"

	"github.com/opa-passkey/opa-passkey/internal/trust/record"
	"github.com/opa-passkey/opa-passkey/internal/trust/token"
	"github.com/opa-passkey/opa-passkey/internal/trust/webauthn"
)

// maxSignatures take about 5 MiB. A full cache keeps what it has: the second
// reading starts again from the top, so the newest would be of no more use.
const maxSignatures = 200_000

// A Cache is a [webauthn.Certificates] that remembers. It is safe for concurrent use.
type Cache struct {
	webauthn.Certificates

	// salt keeps anyone from looking for two messages with one digest, so half a digest is enough.
	salt string

	mu   sync.RWMutex
	good map[*token.KeySet]map[digest]struct{} // Attestations are under nil.
	size int
}

type digest [16]byte

// New returns an empty cache around certificates.
func New(certificates webauthn.Certificates) *Cache {
	return &Cache{Certificates: certificates, salt: rand.Text(), good: map[*token.KeySet]map[digest]struct{}{}}
}

// CheckToken gives what [token.Token.Verify] would. A token's header names its key and its algorithm.
func (c *Cache) CheckToken(t *token.Token, keys *token.KeySet) error {
	if !t.Claims.AttestationData.Present() {
		return t.Verify(keys)
	}
	return c.check(keys, record.Digest(c.salt, t.Text), func() error { return t.Verify(keys) })
}

// CheckSignature implements [webauthn.Certificates].
func (c *Cache) CheckSignature(signer *x509.Certificate, algorithm webauthn.Algorithm, message, signature []byte) error {
	sum := record.Digest(c.salt, string(signer.RawSubjectPublicKeyInfo), strconv.Itoa(int(algorithm)), string(message), string(signature))
	return c.check(nil, sum, func() error { return c.Certificates.CheckSignature(signer, algorithm, message, signature) })
}

func (c *Cache) check(keys *token.KeySet, sum [32]byte, verify func() error) error {
	c.mu.RLock()
	_, good := c.good[keys][digest(sum[:])]
	c.mu.RUnlock()
	if good {
		return nil
	}
	if err := verify(); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.size < maxSignatures {
		if c.good[keys] == nil {
			c.good[keys] = map[digest]struct{}{}
		}
		c.good[keys][digest(sum[:])] = struct{}{}
		c.size++
	}
	return nil
}
