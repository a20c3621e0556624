package facts_test

import (
	"errors"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/facts"
	pt "github.com/opa-passkey/opa-passkey/internal/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/registry"
	"github.com/opa-passkey/opa-passkey/internal/token"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// One verifier lives through every change that it must notice, and always answers as a new one does.
func TestCachesNeverChangeAnAnswer(t *testing.T) {
	w, c := newWorld(t), attestedKey()
	w.list(metadata.Override{AAGUID: proKey, Reports: []metadata.Report{{Status: "REVOKED", Date: "2026-06-02"}}})
	db := must(registry.Connect(t.Context(), filepath.Join(t.TempDir(), "registry.db"), registry.Create))
	defer db.Close()
	current, rotated := w.sources.Keys.(*token.KeySet), must(token.ParseKeySet(pt.NewIssuer().JWKS()))
	keys, outage := current, error(nil)
	w.sources.Registry, w.sources.Keys = db, keysFunc(func() (*token.KeySet, error) { return keys, outage })

	longLived := object{"exp": now.AddDate(0, 0, 3).Unix()}
	claimed, attested := request(registration(c.On(posingAs(rivalKey)))), request(registration(c))
	answered := signIn(c, pt.WithChallenge([]byte("abc")))
	expiring := (&pt.Authenticator{AAGUID: proKey, Vendor: vendor, EditCertificate: pt.ValidBetween(now.AddDate(-1, 0, 0), now.Add(time.Minute))}).NewCredential()
	requests := []passkey.Request{
		claimed, attested, request(answered), request(with(answered, longLived)),
		request(with(with(answered, longLived), object{"publicKey": nil})),
		request(with(with(registration(expiring), longLived), object{"iat": nil})),
	}

	verifier, random := w.verifier(), rand.New(rand.NewPCG(1, 2))
	for step := range 300 {
		switch random.IntN(8) {
		case 0:
			keys = pick(random, current, current, rotated)
		case 1:
			outage = pick(random, nil, nil, nil, errors.New("down"))
		case 2:
			_, _ = verifier.Remember(t.Context(), pick(random, claimed, attested)) // It fails in an outage.
		case 3:
			records := must(db.Find(t.Context(), registry.Query{RelyingParty: pt.RPID, Subject: user, PasskeyID: c.PasskeyID}))
			if err := db.Forget(t.Context(), records...); err != nil {
				t.Fatal(err)
			}
		}
		for _, r := range requests {
			r.At = now.Add(pick(random, 0, 0, 0, time.Hour, 24*time.Hour, -time.Hour))
			r.Challenge = pick(random, "", "", "YWJj", "eHl6")
			if got, want := *facts.VerifyAs(t.Context(), verifier, r, func(f passkey.Facts) *passkey.Facts { return &f }), w.verifier().Verify(t.Context(), r); !reflect.DeepEqual(got, want) {
				t.Fatalf("step %d:\n got %+v\nwant %+v", step, got, want)
			}
		}
	}
}

func TestARepeatedTokenIsAnsweredFromTheCache(t *testing.T) {
	verifier, r := newWorld(t).withRegistry().verifier(), request(signIn(attestedKey()))
	if first, second := verifier.Verify(t.Context(), r), verifier.Verify(t.Context(), r); first.Credential != second.Credential {
		t.Error("its facts were worked out again")
	}
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }
