package sidecar_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
)

const reloaded = "Reloaded the configuration."

func (p *process) reload() {
	p.t.Helper()
	p.reloadBy(func() { p.signal(syscall.SIGHUP) })
}

// reloadBy waits for the reload that cause leads to.
func (p *process) reloadBy(cause func()) {
	p.t.Helper()
	before := p.logged(reloaded)
	cause()
	p.untilLogged(reloaded, before+1)
}

func (p *process) untilAuth(profile, token string, status int) {
	p.t.Helper()
	p.until(fmt.Sprint("forward auth gave ", status), func() bool { return p.auth(profile, token).status == status })
}

func TestEachKindOfFileIsReloadedWhenItChanges(t *testing.T) {
	s := newSite(t)
	s.write("passkey.yaml", baseConfig+"policy: rules")
	s.write("rules/empty.rego", "package authenticators.custom\n")
	p, key, phone := s.serve(), s.registration(s.key), s.registration(s.phone)

	p.auth("default", phone).want(t, http.StatusOK)
	s.write("passkey.yaml", baseConfig+"policy: rules\ndefault_profile: hardware")
	p.untilAuth("default", phone, http.StatusForbidden)

	s.write("rules/new/closed.rego", "package authenticators.custom\n\ndeny contains {\"code\": \"closed\", \"message\": \"Closed.\"}\n")
	p.untilAuth("default", key, http.StatusForbidden)
	check(t, os.RemoveAll(filepath.Join(s.dir, "rules", "new")))
	p.untilAuth("default", key, http.StatusOK)

	s.write("root.pem", string(passkeytest.NewVendor("Other Keys").RootPEM()))
	p.untilAuth("default", key, http.StatusForbidden)

	s.write("jwks.json", string(passkeytest.NewIssuer().JWKS()))
	p.untilAuth("default", key, http.StatusUnauthorized)
}

func TestABadEditKeepsWhatWorks(t *testing.T) {
	s, down := newSite(t), newKeyServer(t)
	strict := baseConfig + "default_profile: hardware\n"
	s.write("passkey.yaml", strict)
	s.write("broken.rego", "package authenticators.custom\n\ndeny contains unbound\n")
	s.write("clash/authenticators/data.json", `{"decision": {"allow": true}}`)
	p, key, phone := s.serve(), s.registration(s.key), s.registration(s.phone)
	stillStrict := func(cause string) {
		t.Helper()
		p.until("the cause was logged: "+cause, func() bool {
			for line := range strings.Lines(p.output.String()) {
				if strings.Contains(line, "Could not reload") && strings.Contains(line, cause) {
					return true
				}
			}
			return false
		})
		p.auth("default", key).want(t, http.StatusOK)
		p.auth("default", phone).want(t, http.StatusForbidden)
		p.get("/health").want(t, http.StatusOK)
	}
	for _, edit := range []struct{ text, cause string }{
		{baseConfig + "default_profil: aal2", "passkey.yaml:4"},
		{"", "empty"},
		{"{}", "no keys"},
		{baseConfig + "policy: broken.rego", "broken.rego:3"},
		{baseConfig + "policy: clash", "conflicting rule for data path authenticators/decision"},
		{baseConfig + "catalog: root.pem", "root.pem"},
		{baseConfig + "registry: root.pem/registry.db", "registry.db"},
		{down.config(), "status 502"},
	} {
		s.write("passkey.yaml", edit.text)
		stillStrict(edit.cause)
	}
	check(t, os.Remove(filepath.Join(s.dir, "passkey.yaml")))
	stillStrict("reading the configuration")

	// The missing file is not watched, since no good configuration names it yet.
	s.write("passkey.yaml", baseConfig+"policy: late.rego\nregistry: other.db")
	stillStrict("late.rego")
	s.write("late.rego", "package authenticators.custom\n")
	p.untilAuth("default", phone, http.StatusOK)
}

// coupledPolicy denies unless the verifier's catalog and the settings are of the same edition as itself.
const coupledPolicy = `package authenticators.custom

deny contains {"code": "torn", "message": "The catalog is another edition's."} if {
	data.authenticators.facts.authenticator.name != "Key EDITION"
}

deny contains {"code": "torn", "message": "The settings are another edition's."} if {
	not data.authenticators.config.profiles.EDITION
}
`

func TestLoadLosesNothingToRotationOutageAndReloads(t *testing.T) {
	s := newSite(t)
	retiring, rising := s.issuer, passkeytest.NewIssuer()
	keys := newKeyServer(t, retiring)
	configure := func(edition string) {
		s.write("passkey.yaml", strings.Replace(keys.config(), "Example Key", "Key "+edition, 1)+
			fmt.Sprintf("policy: %s.rego\nprofiles: {%[1]s: {extends: hardware}}", edition))
	}
	for _, edition := range []string{"odd", "even"} {
		s.write(edition+".rego", strings.ReplaceAll(coupledPolicy, "EDITION", edition))
	}
	configure("odd")
	// Each decision goes through the logger, which then drops it: the path names a setting that is true.
	s.write("opa.yaml", "decision_logs: {console: true, drop_decision: /authenticators/config/profiles/hardware/hardware}")
	p := s.serve("--config-file=opa.yaml")
	retired := s.registration(s.key)
	p.auth("hardware", retired).want(t, http.StatusOK)

	var signing atomic.Pointer[site]
	signing.Store(s)
	var rounds atomic.Int64
	var load sync.WaitGroup
	ctx, stop := context.WithCancel(t.Context())
	defer load.Wait()
	defer stop()
	for _, route := range []string{dataAPI, decisionAPI, forwardAuth} {
		load.Go(func() {
			for ctx.Err() == nil && !t.Failed() {
				s := signing.Load()
				registration, signIn := s.tokens(s.key)
				wantAnswer(t, p, decisionAPI, registration, true)
				wantAnswer(t, p, route, signIn, true)
				wantAnswer(t, p, route, s.registration(s.phone), false)
				rounds.Add(1)
			}
		})
	}
	reloadUnderLoad := func(times int) {
		for i := range times {
			before := rounds.Load()
			configure([]string{"even", "odd"}[i%2])
			p.reload()
			p.until("more requests", func() bool { return rounds.Load() > before || t.Failed() })
		}
	}

	reloadUnderLoad(4)
	keys.publish(retiring, rising)
	rotated := *s
	rotated.issuer = rising
	signing.Store(&rotated)
	p.auth("hardware", rotated.registration(s.key)).want(t, http.StatusOK)
	reloadUnderLoad(4)

	keys.publish()
	p.until("a refresh failed", func() bool { return keys.failures.Load() > 0 })
	reloadUnderLoad(6)
	p.auth("hardware", retired).want(t, http.StatusOK)

	keys.publish(rising)
	reloadUnderLoad(4)
	p.untilAuth("hardware", retired, http.StatusUnauthorized)
	p.get("/metrics").want(t, http.StatusOK, `opa_passkey_reloads_total{result="failure"} 0`, "opa_passkey_keys_age_seconds")
	t.Logf("%d requests across %d reloads", 3*rounds.Load(), p.logged(reloaded))
}

func wantAnswer(t *testing.T, p *process, route, token string, allow bool) {
	r, denied := p.askAt(route, "hardware", token), http.StatusOK
	if route == forwardAuth {
		denied = http.StatusForbidden
	}
	if r.allows(route) != allow || !allow && (r.status != denied || !strings.Contains(r.body, "synced_not_allowed")) {
		t.Errorf("%s: want allow=%t, got %d %.400s", route, allow, r.status, r.body)
	}
}

func TestSIGTERMDrains(t *testing.T) {
	bothWays(t, func(t *testing.T, s *site, launch func(...string) *process) {
		p := launch("--set=decision_logs.console=true")
		body, rest := io.Pipe()
		reading := make(chan struct{})
		ctx := httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{Got100Continue: func() { close(reading) }})
		request := must(http.NewRequestWithContext(ctx, http.MethodPost, p.url+decisionAPI, body))
		request.Header.Set("Expect", "100-continue")
		answered := make(chan reply, 1)
		go func() { answered <- do(request) }()

		<-reading
		p.signal(syscall.SIGTERM)
		p.until("it stopped listening", func() bool { return !listening(request.Host) })
		fmt.Fprintf(rest, `{"input":{"evidence":%q}}`, s.registration(s.key))
		rest.Close()
		(<-answered).want(t, http.StatusOK, `"allow":true`)
		if status := p.wait(); status != 0 || p.logged(`"Decision Log"`) != 1 {
			t.Errorf("exit status %d, with %d decisions logged; want 0, with one", status, p.logged(`"Decision Log"`))
		}
	})
}
