package benchmark

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"runtime"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/passkeytest"
	"github.com/opa-passkey/opa-passkey/passkey"
	"github.com/opa-passkey/opa-passkey/plugin"
	"github.com/opa-passkey/opa-passkey/plugin/evaluator"
)

// beyondCaches is more users than the caches of facts and of lookups hold, so
// that going round them, each token is as new and each record is read from SQLite.
const beyondCaches = 10_000

// A contender says whether a token is allowed.
type contender func(token string) bool

func newOurs(t testing.TB, w *workload, remembered []string) contender {
	e := must(evaluator.New(t.Context(), plugin.Settings{Config: w.configure(t)}))
	t.Cleanup(func() { e.Close() })
	var requests []passkey.Request
	for _, token := range remembered {
		requests = append(requests, passkey.Request{Evidence: token})
	}
	must(e.Remember(t.Context(), requests...))
	return func(token string) bool { return must(e.Decide(t.Context(), passkey.Request{Evidence: token})).Allow }
}

func newTheirs(t testing.TB, w *workload, remembered []string) contender {
	base := newBaseline(w)
	for _, token := range remembered {
		base.decide(t.Context(), token)
	}
	return func(token string) bool {
		_, allow := base.decide(t.Context(), token)
		return allow
	}
}

// BenchmarkDecide makes each contender afresh, so that neither collects the other's heap.
func BenchmarkDecide(b *testing.B) {
	w := newWorkload(beyondCaches)
	registrations, signIns := w.registrations(), w.signIns()
	w.users = nil
	for _, work := range []struct {
		name               string
		remembered, tokens []string
	}{
		{"sign-in", registrations, signIns},
		{"registration", registrations[:1], registrations[1:]},
		{"repeat", registrations[:100], signIns[:100]},
	} {
		run := func(by string, newContender func(testing.TB, *workload, []string) contender) {
			b.Run("work="+work.name+"/by="+by, func(b *testing.B) {
				decide, next := newContender(b, w, work.remembered), 0
				runtime.GC()
				b.ReportAllocs()
				for b.Loop() {
					if next++; !decide(work.tokens[next%len(work.tokens)]) {
						b.Fatal("denied")
					}
				}
			})
		}
		run("baseline", newTheirs)
		run("ours", newOurs)
	}
}

// The floor is the two signatures of a sign-in, and nothing else.
func BenchmarkFloor(b *testing.B) {
	key, hash := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), sha256.Sum256(nil)
	signature := must(ecdsa.SignASN1(rand.Reader, key, hash[:]))
	for b.Loop() {
		for range 2 {
			if !ecdsa.VerifyASN1(&key.PublicKey, hash[:], signature) {
				b.Fatal("it does not verify")
			}
		}
	}
}

func TestBothContendersDoTheWork(t *testing.T) {
	w := newWorkload(1)
	ours, theirs := newOurs(t, w, w.registrations()), newTheirs(t, w, w.registrations())
	u, now := w.users[0], time.Now()
	signIn := func(option passkeytest.Option) string {
		return w.issuer.Sign(w.issuer.SignInClaims(u.subject, u.credential.SignIn(option), now))
	}
	impostor := &passkeytest.Authenticator{AAGUID: aaguid, Vendor: passkeytest.NewVendor("Example")}
	for name, token := range map[string]string{
		"":                  w.signIns()[0],
		"a forged token":    passkeytest.NewIssuer().SignInToken(u.subject, u.credential, now),
		"a bad assertion":   signIn(passkeytest.WithBadSignature()),
		"another origin":    signIn(passkeytest.WithOrigin("https://other.example")),
		"no verification":   signIn(passkeytest.WithFlags(passkeytest.UserPresent)),
		"an unknown key":    w.issuer.SignInToken(u.subject, w.authenticator.NewCredential(), now),
		"another root":      w.issuer.RegistrationToken(u.subject, impostor.NewCredential(), now),
		"a bad attestation": w.issuer.Sign(w.issuer.RegistrationClaims(u.subject, u.credential.Register(passkeytest.WithBadSignature()), now)),
	} {
		if a, b := ours(token), theirs(token); a != (name == "") || a != b {
			t.Errorf("%q: we allow it: %t; the baseline does: %t", name, a, b)
		}
	}
}
