package benchmark

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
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

// contenders returns ours and the baseline, with these registrations remembered.
func contenders(t testing.TB, w *workload, registrations []string) (ours, theirs contender) {
	ctx, base := t.Context(), newBaseline(w)
	e := must(evaluator.New(ctx, plugin.Settings{Config: w.configure(t)}))
	t.Cleanup(func() { e.Close() })
	var requests []passkey.Request
	for _, token := range registrations {
		requests = append(requests, passkey.Request{Evidence: token})
		base.decide(ctx, token)
	}
	must(e.Remember(ctx, requests...))
	ours = func(token string) bool { return must(e.Decide(ctx, passkey.Request{Evidence: token})).Allow }
	theirs = func(token string) bool {
		_, allow := base.decide(ctx, token)
		return allow
	}
	return ours, theirs
}

func BenchmarkDecide(b *testing.B) {
	w := newWorkload(beyondCaches)
	ours, theirs := contenders(b, w, w.registrations())
	newcomers := &workload{issuer: w.issuer, authenticator: w.authenticator}
	for _, u := range w.users {
		newcomers.users = append(newcomers.users, user{u.subject, w.authenticator.NewCredential()})
	}
	signIns := w.signIns()
	for _, work := range []struct {
		name   string
		tokens []string
	}{{"sign-in", signIns}, {"registration", newcomers.registrations()}, {"repeat", signIns[:100]}} {
		b.Run("work="+work.name+"/by=baseline", goRound(theirs, work.tokens))
		b.Run("work="+work.name+"/by=ours", goRound(ours, work.tokens))
	}
}

func goRound(decide contender, tokens []string) func(*testing.B) {
	next := 0 // It carries on from run to run.
	return func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if next++; !decide(tokens[next%len(tokens)]) {
				b.Fatal("denied")
			}
		}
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
	ours, theirs := contenders(t, w, w.registrations())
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
