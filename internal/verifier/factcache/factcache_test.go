package factcache

import (
	"context"
	"testing"
	"time"

	pt "github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/trust/facts"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
	"github.com/opa-passkey/opa-passkey/internal/trust/token"
	"github.com/opa-passkey/opa-passkey/metadata"
)

// bySubject is a registry with one passkey for each subject.
type bySubject map[string]*facts.Remembered

func (r bySubject) Recall(_ context.Context, query record.Query, _ time.Time) (*facts.Remembered, error) {
	return r[query.Subject], nil
}

func (bySubject) PublicKeys(context.Context, record.Query) ([]facts.PublicKey, error) {
	return nil, nil
}

func TestNewRegistrationsPushOutNoSession(t *testing.T) {
	const size = 2
	issuer, now := pt.NewIssuer(), time.Now()
	keys, err := token.ParseKeySet(issuer.JWKS())
	if err != nil {
		t.Fatal(err)
	}
	catalog, err := metadata.New(metadata.Info{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	registry, authenticator := bySubject{}, &pt.Authenticator{Format: "none"}
	c := New(&facts.Trust{Keys: keys, Catalog: catalog}, registry)
	c.results, c.newcomers = newResults(size), newResults(size)
	verify := func(evidence string) facts.Result {
		result := c.Verify(t.Context(), facts.Request{Evidence: evidence, At: now})
		if !result.Facts.Verified {
			t.Fatal(result.Facts.Problems)
		}
		return result
	}

	registered := issuer.RegistrationToken("registered", authenticator.NewCredential(), now)
	registry["registered"] = verify(registered).Registration.Remembered
	signedIn := issuer.SignInToken("signed-in", authenticator.NewCredential(), now)
	first := map[string]facts.Result{registered: verify(registered), signedIn: verify(signedIn)}
	for i := range 3 * size {
		newcomer := issuer.RegistrationToken("newcomer", authenticator.NewCredential(), now)
		if result := verify(newcomer); i >= 2*size {
			first[newcomer] = result
		}
	}
	for evidence, was := range first {
		if verify(evidence).Facts.Credential != was.Facts.Credential {
			t.Errorf("the facts of %s were worked out again", was.Facts.Subject)
		}
	}
}
