package sidecar_test

import (
	"context"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/testkit/pgtest"
)

const revokedAAGUID = "aaaaaaaa-0000-4000-8000-000000000002"

func (r reply) allows(route string) bool {
	return r.status == http.StatusOK && (route == forwardAuth || strings.Contains(r.body, `"allow":true`))
}

func TestLoadOutlastsAFrozenRegistryAndAReloadEachSecond(t *testing.T) {
	const (
		deadline = time.Second
		// slack is for a busy machine, on which the test itself may not be run for seconds.
		slack = 10 * time.Second
	)
	database, s := pgtest.New(t), newSite(t)
	s.env = []string{"REGISTRY_URL=" + database.URL}
	s.write("passkey.yaml", withReport(revokedAAGUID)+"registry: ${REGISTRY_URL}")
	p := s.serve("--timeout=" + deadline.String())

	// Only the registry knows why these two must be denied.
	revoked, blocked := (&passkeytest.Authenticator{Format: "none", AAGUID: revokedAAGUID}).NewCredential(), s.key.NewCredential()
	p.answers("baseline", s.issuer.RegistrationToken(subject, revoked, time.Now())).want(t, http.StatusForbidden)
	s.run("registry", "block", "--subject=blocked", "--reason=test")
	p.untilAuth("baseline", s.issuer.SignInToken("blocked", blocked, time.Now()), http.StatusForbidden)

	var (
		mu         sync.Mutex
		slowest    time.Duration
		registered []*passkeytest.Credential
		rounds     [2]atomic.Int32 // of the deciding routes, and of /health
		load       sync.WaitGroup
	)
	timed := func(ask func() reply) reply {
		began := time.Now()
		r := ask()
		mu.Lock()
		defer mu.Unlock()
		if slowest = max(slowest, time.Since(began)); r.status != http.StatusOK && r.status != http.StatusForbidden && r.status != http.StatusServiceUnavailable {
			t.Errorf("want an answer or a 503, got %v", r)
		}
		return r
	}
	ctx, stop := context.WithCancel(t.Context())
	defer load.Wait()
	defer stop()
	repeat := func(pause time.Duration, step func()) {
		load.Go(func() {
			for ; ctx.Err() == nil && !t.Failed(); time.Sleep(pause) {
				step()
			}
		})
	}
	for _, route := range append(decidingRoutes, decidingRoutes...) {
		repeat(20*time.Millisecond, func() {
			for _, token := range []string{s.issuer.SignInToken(subject, revoked, time.Now()), s.issuer.SignInToken("blocked", blocked, time.Now())} {
				if r := timed(func() reply { return p.askAt(route, "baseline", token) }); r.allows(route) {
					t.Errorf("%s wrongly allowed: %v", route, r)
				}
			}
			credential := s.key.NewCredential()
			token := s.issuer.RegistrationToken(subject, credential, time.Now())
			if timed(func() reply { return p.askAt(route, "hardware", token) }).allows(route) && route != dataAPI {
				mu.Lock()
				registered = append(registered, credential)
				mu.Unlock()
			}
			rounds[0].Add(1)
		})
	}
	repeat(100*time.Millisecond, func() { timed(func() reply { return p.get("/health") }); rounds[1].Add(1) })
	repeat(time.Second, func() { p.signal(syscall.SIGHUP) })
	endure := func(reloads int) {
		t.Helper()
		before, decided, probed := p.logged(reloaded), rounds[0].Load(), rounds[1].Load()
		p.until("reloads and answers went on", func() bool {
			return t.Failed() || p.logged(reloaded) >= before+reloads && rounds[0].Load() > decided+12 && rounds[1].Load() > probed+2
		})
	}

	endure(1)
	database.Freeze()
	p.untilHealth(http.StatusServiceUnavailable)
	endure(8)
	p.auth("hardware", s.registration(s.key)).want(t, http.StatusServiceUnavailable)
	p.get("/metrics").want(t, http.StatusOK, "opa_passkey_registry_up 0", `opa_passkey_reloads_total{result="failure"} 0`)
	database.Thaw()
	p.untilHealth(http.StatusOK)
	endure(1)
	stop()
	load.Wait()

	p.answers("hardware", s.registration(s.key)).want(t, http.StatusOK)
	for _, credential := range registered { // An allow promised that the registration was durable.
		p.answers("hardware", s.issuer.SignInToken(subject, credential, time.Now())).want(t, http.StatusOK)
	}
	if t.Logf("%d requests across %d reloads; the slowest took %v", 3*rounds[0].Load(), p.logged(reloaded), slowest); slowest > deadline+slack {
		t.Errorf("a request took %v, with a deadline of %v", slowest, deadline)
	}
}
