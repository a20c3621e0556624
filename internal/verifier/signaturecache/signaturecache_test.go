package signaturecache

import (
	"crypto/x509"
	"errors"
	"strings"
	"testing"
	"time"

	pt "github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/trust/token"
	"github.com/opa-passkey/opa-passkey/internal/trust/webauthn"
)

// onlyOnce finds the first signature good, and every other check bad.
type onlyOnce struct {
	webauthn.X509
	checks int
}

func (o *onlyOnce) CheckSignature(*x509.Certificate, webauthn.Algorithm, []byte, []byte) error {
	if o.checks++; o.checks > 1 {
		return errors.New("bad")
	}
	return nil
}

func TestOnlyTheVerySameSignatureIsSpared(t *testing.T) {
	cache := New(new(onlyOnce))
	for i, c := range []struct {
		key                string
		algorithm          webauthn.Algorithm
		message, signature string
		good               bool
	}{
		{"k", -7, "m", "s", true},
		{"K", -7, "m", "s", false},
		{"k", -8, "m", "s", false},
		{"k", -7, "M", "s", false},
		{"k", -7, "m", "S", false},
		{"k", -7, "m", "S", false},
		{"k", -7, "ms", "", false},
		{"k", -7, "m", "s", true},
	} {
		err := cache.CheckSignature(&x509.Certificate{RawSubjectPublicKeyInfo: []byte(c.key)}, c.algorithm, []byte(c.message), []byte(c.signature))
		if (err == nil) != c.good {
			t.Errorf("check %d: got %v, want good to be %t", i, err, c.good)
		}
	}
}

func TestATokenIsGoodOnlyUnderItsKeysAndWithItsSignature(t *testing.T) {
	issuer, cache := pt.NewIssuer(), New(webauthn.X509{})
	check := func(text string, signer *pt.Issuer, keys *token.KeySet) (*token.KeySet, error) {
		parsed, err := token.Parse(text)
		if keys == nil && err == nil {
			keys, err = token.ParseKeySet(signer.JWKS())
		}
		if err != nil {
			t.Fatal(err)
		}
		return keys, cache.CheckToken(parsed, keys)
	}
	text := issuer.RegistrationToken("user-001", new(pt.Authenticator).NewCredential(), time.Now())
	keys, err := check(text, issuer, nil)
	if err != nil || cache.size != 1 {
		t.Fatalf("got %v with %d kept, want it good and kept", err, cache.size)
	}
	if _, err := check(text, pt.NewIssuer(), nil); err == nil {
		t.Error("it passed under another issuer's keys")
	}
	if _, err := check(text[:strings.LastIndex(text, ".")+1]+strings.Repeat("A", 86), issuer, keys); err == nil {
		t.Error("it passed with another signature")
	}
}
