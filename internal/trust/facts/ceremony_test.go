package facts_test

import (
	"strings"
	"testing"

	pt "github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/trust/evidence"
	"github.com/opa-passkey/opa-passkey/passkey"
)

func TestFaultsOfEitherCeremony(t *testing.T) {
	trailing := pt.EditAuthenticatorData(func(data []byte) []byte { return append(data, 0) })
	twoOrigins := pt.EditClientData(func(text []byte) []byte { return append([]byte(`{"origin":"https://evil.example",`), text[1:]...) })
	for name, c := range map[string]struct {
		options []pt.Option
		want    []passkey.Code
	}{
		"another relying party":    {[]pt.Option{pt.WithRPID("evil.example")}, []passkey.Code{passkey.RPMismatch}},
		"another origin":           {[]pt.Option{pt.WithOrigin(pt.Origin + ".evil.example")}, []passkey.Code{passkey.OriginMismatch}},
		"another top origin":       {[]pt.Option{pt.WithTopOrigin("https://evil.example")}, []passkey.Code{passkey.OriginMismatch}},
		"two faults":               {[]pt.Option{pt.WithRPID("evil.example"), pt.WithOrigin("https://evil.example")}, []passkey.Code{passkey.RPMismatch, passkey.OriginMismatch}},
		"backed up, not eligible":  {[]pt.Option{pt.WithFlags(pt.UserPresent | pt.BackedUp)}, []passkey.Code{passkey.EvidenceMalformed}},
		"trailing data":            {[]pt.Option{trailing}, []passkey.Code{passkey.EvidenceMalformed}},
		"a repeated member":        {[]pt.Option{twoOrigins}, []passkey.Code{passkey.EvidenceMalformed}},
		"another kind of ceremony": {[]pt.Option{pt.WithType("webauthn.other")}, []passkey.Code{passkey.EvidenceMalformed}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t).withRegistry()
			w.trust.TopOrigins = []string{"https://shop.example.net"}
			w.refuses(signIn(attestedKey(), c.options...), c.want...)
			if got := w.refuses(registration(attestedKey(), c.options...), c.want...); got.Subject != user {
				t.Errorf("the token is good, yet its subject is %q", got.Subject)
			}
			w.remember(0, registration(attestedKey(), c.options...))
		})
	}
}

func TestWhatDiffersBetweenTheCeremonies(t *testing.T) {
	w, c := newWorld(t), attestedKey()
	w.refuses(registration(c, pt.WithBadSignature()), passkey.AttestationInvalid)
	w.refuses(signIn(c, pt.WithBadSignature()), passkey.SignatureInvalid)

	if got := w.names(registration(c, pt.WithFlags(0)), passkey.Attested, "Pro Key"); *got.Credential.UserPresent || got.Ceremony != passkey.Registration {
		t.Errorf("a conditional create gives %+v", got.Credential)
	}
	w.refuses(signIn(c, pt.WithFlags(pt.UserVerified)), passkey.UserNotPresent)

	got := w.names(signIn(c, pt.WithType("payment.get"), pt.WithTopOrigin("https://shop.example.net")), passkey.Unknown, "")
	if want := (passkey.Client{Type: "payment.get", Origin: pt.Origin, CrossOrigin: true, TopOrigin: "https://shop.example.net"}); *got.Client != want || got.Ceremony != passkey.Authentication {
		t.Errorf("a payment gives %+v; want a sign-in with %+v", got.Client, want)
	}
	w.refuses(registration(c, pt.WithType("payment.get")), passkey.EvidenceMalformed)
}

func TestTheRelyingParty(t *testing.T) {
	w, c := newWorld(t), attestedKey()
	elsewhere := with(signIn(c, pt.WithRPID("other.example")), object{"rpId": "other.example"})
	w.refuses(elsewhere, passkey.RPMismatch)
	w.refuses(with(keyOnly(c), object{"rpId": "other.example"}), passkey.RPMismatch)
	w.names(with(signIn(c), object{"rpId": nil}), passkey.Unknown, "")

	w.trust.RelyingParty = ""
	w.names(elsewhere, passkey.Unknown, "")
	w.refuses(with(elsewhere, object{"rpId": pt.RPID}), passkey.RPMismatch)
	w.refuses(with(signIn(c, pt.WithRPID("")), object{"rpId": nil}), passkey.RPMismatch)
}

func TestAChallengeNeedsACeremonyThatCounts(t *testing.T) {
	w, c := newWorld(t), attestedKey()
	answered := pt.WithChallenge([]byte{0xfb, 0xff, 1, 2})
	verifier := w.verifier()
	check := func(evidence any, challenge string, want ...passkey.Code) {
		t.Helper()
		r := request(evidence)
		r.Challenge = challenge
		wantProblems(t, verifier.Verify(t.Context(), r).Facts, want...)
	}
	for _, evidence := range []any{issuer.Sign(signIn(c, answered)), issuer.Sign(registration(c, answered)), result(keyOnly(c), object{"assertionResult": c.SignIn(answered)})} {
		check(evidence, "")
		check(evidence, "-_8BAg")
		check(evidence, "+/8BAg==")
		check(evidence, "-_8B", passkey.ChallengeMismatch)
		check(evidence, "=", passkey.ChallengeMismatch)
		check(evidence, "not base64!", passkey.ChallengeMismatch)
	}
	for _, evidence := range []any{
		issuer.Claims(user, now),
		keyOnly(c),
		result(keyOnly(c), object{"creationResult": c.On(posingAs(proKey)).Register(answered)}),
		result(idOnly(c), object{"publicKey": b64(c.COSEKey()), "assertionResult": c.SignIn(answered)}),
	} {
		check(evidence, "-_8BAg", passkey.ChallengeMismatch)
	}
}

func TestMalformedEnvelopes(t *testing.T) {
	w, c := newWorld(t), attestedKey()
	for _, changes := range []object{
		{"assertionData": "not base64!"},
		{"assertionData": b64([]byte("[]"))},
		{"assertionData": claim(object{})},
		{"assertionData": claim(members(c.SignIn(), object{"signature": nil}))},
		{"assertionData": claim(members(c.SignIn(), object{"signature": 7}))},
		{"assertionData": claim(members(c.SignIn(), object{"credentialId": "*"}))},
		{"assertionData": nil, "attestationData": claim(c.SignIn())},
		{"assertionData": "="},
		{"assertionData": nil, "attestationData": "not base64!"},
		{"publicKey": "AAAA"},
		{"publicKey": "not base64!"},
		{"publicKey": "="},
	} {
		w.refuses(with(signIn(c), changes), passkey.EvidenceMalformed)
	}
	w.refuses(object{"accessToken": issuer.Sign(signIn(c)), "passkeyCredential": "text"}, passkey.EvidenceMalformed)
	w.refuses(result(signIn(c), object{"assertionResult": []int{1}}), passkey.EvidenceMalformed)
}

func TestLimits(t *testing.T) {
	w, c := newWorld(t), attestedKey()
	signed := issuer.Sign(signIn(c))
	padded := func(size int) string { return signed + strings.Repeat(" ", size-len(signed)) }
	w.refuses(padded(evidence.MaxSize))
	w.refuses(padded(evidence.MaxSize+1), passkey.InputTooLarge)
	w.refuses(padded(100*evidence.MaxSize), passkey.InputTooLarge)

	// Each place holds the nest inside one object of its own.
	for depth, want := range map[int][]passkey.Code{16: nil, 17: {passkey.InputTooLarge}, 9000: {passkey.InputTooLarge}} {
		var nest any = "[{"
		for range depth - 1 {
			nest = []any{nest}
		}
		w.refuses(object{"accessToken": signed, "nest": nest}, want...)
		w.refuses(with(signIn(c), object{"nest": nest}), want...)
		w.refuses(with(signIn(c), object{"assertionData": claim(members(c.SignIn(), object{"nest": nest}))}), want...)
	}
}
