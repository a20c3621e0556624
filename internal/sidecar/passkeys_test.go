package sidecar_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/testkit/pgtest"
	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv/browser"
)

const denyingClones = "profiles: {strict: {cloned: deny}}\n"

// keepBusy has other people register and sign in, at each sidecar in turn, until stop is called.
func (s *site) keepBusy(sidecars ...*process) (stop func()) {
	done := make(chan struct{})
	var load sync.WaitGroup
	for worker := range 4 {
		load.Go(func() {
			for i := 0; ; i++ {
				credential, person := s.key.NewCredential(), fmt.Sprintf("load-%d-%d", worker, i)
				tokens := []string{s.issuer.RegistrationToken(person, credential, time.Now())}
				for n := range 6 { // A minute apart, so that a wrong merge would look like a clone.
					tokens = append(tokens, s.issuer.SignInToken(person, credential, time.Now().Add(time.Duration(n-6)*time.Minute), passkeytest.WithSignCount(uint32(n+1))))
				}
				for n, token := range tokens {
					select {
					case <-done:
						return
					default:
					}
					// On a busy machine a decision may miss its deadline, but it may never be a denial.
					if r := sidecars[n%len(sidecars)].auth("strict", token); r.status != http.StatusOK && r.status != http.StatusServiceUnavailable {
						s.t.Errorf("an honest token got %d: %s", r.status, r.body)
					}
				}
			}
		})
	}
	return sync.OnceFunc(func() { close(done); load.Wait() })
}

// answers returns the first reply that is not an outage.
func (p *process) answers(profile, token string) (r reply) {
	p.t.Helper()
	p.until("an answer", func() bool { r = p.auth(profile, token); return r.status != http.StatusServiceUnavailable })
	return r
}

func TestBlocksAndClonesReachEverySidecarUnderLoad(t *testing.T) {
	database, s := pgtest.New(t), newSite(t)
	s.env = []string{"REGISTRY_URL=" + database.Bouncer(t, database.URL)}
	s.write("passkey.yaml", baseConfig+denyingClones+"registry: ${REGISTRY_URL}")
	one, other := s.serve(), s.serve()
	stop := s.keepBusy(one, other)
	defer stop()

	lost, copied, now := s.key.NewCredential(), s.key.NewCredential(), time.Now()
	for _, credential := range []*passkeytest.Credential{lost, copied} {
		one.answers("strict", s.issuer.RegistrationToken(subject, credential, now.Add(-5*time.Minute))).want(t, http.StatusOK)
	}
	cached := s.issuer.SignInToken(subject, lost, now)
	wantAtBoth := func(status int) {
		t.Helper()
		for _, p := range []*process{one, other} {
			if r := p.answers("strict", cached).want(t, status); strings.Contains(r.body+fmt.Sprint(r.header), "train") {
				t.Errorf("the reason shows in %s", r.body)
			}
		}
	}
	wantAtBoth(http.StatusOK)
	s.run("registry", "block", "--credential", lost.PasskeyID, "--reason", "left on a train")
	time.Sleep(2 * time.Second) // A sidecar that has not read the blocks by then must answer 503, and never 200.
	wantAtBoth(http.StatusForbidden)
	other.ask(dataAPI, "strict", cached).want(t, http.StatusOK, "credential_blocked")
	s.run("registry", "unblock", "--credential", lost.PasskeyID)
	time.Sleep(2 * time.Second)
	wantAtBoth(http.StatusOK)

	signIn := func(count uint32, minutesAgo time.Duration) string {
		return s.issuer.SignInToken(subject, copied, now.Add(-minutesAgo*time.Minute), passkeytest.WithSignCount(count))
	}
	genuine, clone := signIn(901, 3), signIn(7, 2)
	other.answers("strict", signIn(900, 4)).want(t, http.StatusOK) // so that it has the key's history in its cache
	one.answers("strict", genuine).want(t, http.StatusOK)
	other.until("it knew of the first sidecar's sign-in", func() bool { return strings.Contains(other.ask(dataAPI, "strict", clone).body, `"sign_count":901`) })
	other.answers("strict", clone).want(t, http.StatusForbidden, "counter_regressed")
	one.until("the mark reached it", func() bool { return one.auth("strict", genuine).status == http.StatusForbidden })

	s.run("registry", "clear", "--credential", copied.PasskeyID)
	one.until("the mark was lifted", func() bool { return one.auth("strict", genuine).status == http.StatusOK })
	stop()
	one.answers("strict", signIn(902, 1)).want(t, http.StatusOK)
	one.stop(syscall.SIGTERM) // It writes that sign-in as it stops.
	if listed := s.run("registry", "list", "--format=jsonl"); !strings.Contains(listed, `"sign_count":902`) || strings.Contains(listed, `"counter_regressed":true`) {
		t.Errorf("the registry must hold the last sign-in, and no mark:\n%.2000s", listed)
	}
}

// The protocol's own type always sends members that older browsers refuse.
type virtualCredential struct {
	ID         string `json:"credentialId"`
	Resident   bool   `json:"isResidentCredential"`
	RPID       string `json:"rpId"`
	PrivateKey string `json:"privateKey"`
	UserHandle string `json:"userHandle"`
	SignCount  int    `json:"signCount"`
}

type credentialOn struct {
	Authenticator webauthn.AuthenticatorID `json:"authenticatorId"`
	Credential    virtualCredential        `json:"credential"`
}

type credentialList struct {
	Credentials []virtualCredential `json:"credentials"`
}

var (
	getCredentials = cdp.Command[webauthn.GetCredentialsParams, credentialList]{Method: webauthn.CommandGetCredentials}
	addCredential  = cdp.Command[credentialOn, cdp.Empty]{Method: webauthn.CommandAddCredential}
)

func TestACopyOfABrowsersPasskeyIsCaught(t *testing.T) {
	page := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, loginPage) }))
	t.Cleanup(page.Close)
	tab := browser.Open(t, strings.Replace(page.URL, "127.0.0.1", "localhost", 1))
	must(chromedp.Call(tab, webauthn.Enable, webauthn.EnableParams{}))
	plugIn := func() webauthn.AuthenticatorID {
		return must(chromedp.Call(tab, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
			Protocol: webauthn.AuthenticatorProtocolCtap2, Transport: webauthn.AuthenticatorTransportUsb,
			HasResidentKey: true, HasUserVerification: true, IsUserVerified: true, AutomaticPresenceSimulation: true,
		}})).AuthenticatorID
	}
	run := func(script string) map[string]any {
		return must(chromedp.Run(tab, chromedp.Evaluate[map[string]any](script, chromedp.EvalAwaitPromise)))
	}

	original := plugIn()
	creation := run("register()")
	stolen := must(chromedp.Call(tab, getCredentials, webauthn.GetCredentialsParams{AuthenticatorID: original})).Credentials[0]
	first, second := run("signIn()"), run("signIn()")
	must(chromedp.Call(tab, webauthn.RemoveVirtualAuthenticator, webauthn.RemoveVirtualAuthenticatorParams{AuthenticatorID: original}))
	must(chromedp.Call(tab, addCredential, credentialOn{plugIn(), stolen}))
	ofCopy := run("signIn()")

	s := newSite(t)
	s.write("passkey.yaml", "token: {jwks: jwks.json}\n"+denyingClones)
	p, now := s.serve(), time.Now()
	token := func(claim string, result map[string]any, minutesAgo time.Duration) string {
		claims := s.issuer.Claims(subject, now.Add(-minutesAgo*time.Minute))
		claims["rpId"], claims["passkeyID"], claims["publicKey"] = "localhost", "passkey-1", creation["publicKey"]
		claims[claim] = base64.RawURLEncoding.EncodeToString(must(json.Marshal(result)))
		return s.issuer.Sign(claims)
	}
	p.auth("strict", token("attestationData", creation, 5)).want(t, http.StatusOK)
	p.auth("strict", token("assertionData", first, 4)).want(t, http.StatusOK)
	p.auth("strict", token("assertionData", second, 3)).want(t, http.StatusOK)
	p.auth("strict", token("assertionData", first, 2)).want(t, http.StatusOK) // reissued
	p.auth("strict", token("assertionData", ofCopy, 1)).want(t, http.StatusForbidden, "counter_regressed")
	p.auth("strict", token("assertionData", second, 3)).want(t, http.StatusForbidden, "counter_regressed")
}
