package sidecar_test

import (
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"
	"github.com/fxamacker/cbor/v2"

	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv/browser"
	"github.com/opa-passkey/opa-passkey/passkey"
)

const loginPage = `<!doctype html><script>
const random = () => crypto.getRandomValues(new Uint8Array(32));
const asResult = credential => ({credentialId: credential.id, ...credential.toJSON().response});
const register = () => navigator.credentials.create({publicKey: {
	rp: {name: "Example"}, user: {id: random(), name: "user-017", displayName: "user-017"}, challenge: random(),
	pubKeyCredParams: [{type: "public-key", alg: -7}], attestation: "direct",
	authenticatorSelection: {residentKey: "required", userVerification: "required"},
}}).then(asResult);
const signIn = () => navigator.credentials.get({publicKey: {challenge: random(), userVerification: "required"}}).then(asResult);
</script>`

func TestABrowsersPasskeyIsNamedAtSignIn(t *testing.T) {
	page := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, loginPage) }))
	t.Cleanup(page.Close)
	origin := strings.Replace(page.URL, "127.0.0.1", "localhost", 1) // An address cannot be a relying party.
	tab := browser.Open(t, origin)
	must(chromedp.Call(tab, webauthn.Enable, webauthn.EnableParams{}))
	must(chromedp.Call(tab, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
		Protocol: webauthn.AuthenticatorProtocolCtap2, Transport: webauthn.AuthenticatorTransportUsb,
		HasResidentKey: true, HasUserVerification: true, IsUserVerified: true, AutomaticPresenceSimulation: true,
	}}))
	creation := must(chromedp.Run(tab, chromedp.Evaluate[map[string]any]("register()", chromedp.EvalAwaitPromise)))
	assertion := must(chromedp.Run(tab, chromedp.Evaluate[map[string]any]("signIn()", chromedp.EvalAwaitPromise)))

	s := newSite(t)
	wrap := func(claim string, result map[string]any) string {
		claims := s.issuer.Claims(subject, time.Now())
		claims["rpId"], claims["passkeyID"], claims["publicKey"] = "localhost", "passkey-1", creation["publicKey"]
		claims[claim] = base64.RawURLEncoding.EncodeToString(must(json.Marshal(result)))
		return s.issuer.Sign(claims)
	}
	// Chromium signs its batch certificate itself, and anew each time.
	var object struct{ AttStmt struct{ X5c [][]byte } }
	check(t, cbor.Unmarshal(must(base64.RawURLEncoding.DecodeString(creation["attestationObject"].(string))), &object))
	s.write("root.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: must(x509.ParseCertificate(object.AttStmt.X5c[0])).Raw})))
	s.write("passkey.yaml", `token: {jwks: jwks.json}
relying_party: {id: localhost, origins: ["`+origin+`"]}
models: [{aaguid: 01020304-0506-0708-0102-030405060708, name: Chromium Virtual Authenticator, roots: [root.pem], hardware: true}]
`)
	p, signIn := s.serve(), wrap("assertionData", assertion)
	if d := p.decide(decisionAPI, "hardware", signIn); d.Allow || !d.Facts.Verified || d.Facts.Authenticator.Assurance != passkey.Unknown {
		t.Errorf("before the registration: %+v; want a denial of a verified sign-in with no known model", d)
	}
	p.auth("hardware", wrap("attestationData", creation)).want(t, http.StatusOK)
	p.auth("hardware", signIn).want(t, http.StatusOK).wantHeaders(t, "X-Passkey-Model", "Chromium Virtual Authenticator", "X-Passkey-Assurance", "attested")
}
