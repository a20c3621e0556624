package sidecar_test

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
)

func TestForwardAuth(t *testing.T) {
	bothWays(t, func(t *testing.T, s *site, launch func(...string) *process) {
		s.write("passkey.yaml", baseConfig+"default_profile: hardware")
		p, key, phone := launch(), s.registration(s.key), s.registration(s.phone)
		p.auth("hardware", key).want(t, http.StatusOK).wantHeaders(t,
			"X-Passkey-Subject", subject, "X-Passkey-Model", "Example Key", "X-Passkey-Aaguid", keyAAGUID,
			"X-Passkey-Assurance", "attested", "X-Passkey-Warnings", "", "Cache-Control", "no-store")
		p.auth("baseline", phone).want(t, http.StatusOK).wantHeaders(t, "X-Passkey-Model", "", "X-Passkey-Assurance", "unknown")
		if r := p.auth("default", phone).want(t, http.StatusForbidden, "synced_not_allowed"); strings.Contains(r.body, "facts") || r.header.Get("X-Passkey-Subject") != "" {
			t.Errorf("a denial tells too much: %v", r)
		}
		p.auth("absent", key).want(t, http.StatusForbidden).wantHeaders(t, "X-Passkey-Reasons", "profile_unknown")

		for _, method := range []string{"GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", "PROPFIND"} {
			for _, path := range []string{"hardware", "hardware/", "hardware/orders/7/?explain=full"} {
				p.send(method, forwardAuth+path, "", "Authorization", "Bearer "+key).want(t, http.StatusOK)
			}
		}

		expired := s.issuer.RegistrationToken(subject, s.key.NewCredential(), time.Now().Add(-time.Hour))
		foreign := newSite(t).registration(s.key)
		for _, c := range []struct {
			status  int
			reasons string
			headers []string
		}{
			{200, "", []string{"Authorization", "bearer  " + key}},
			{200, "", []string{"Cookie", "theme=dark; session=" + key}},
			{200, "", []string{"Authorization", "Basic eDp5", "Cookie", "session=" + key}},
			{401, "token_missing", nil},
			{401, "token_missing", []string{"Cookie", "other=" + key}},
			{401, "token_expired", []string{"Authorization", "Bearer " + expired, "Cookie", "session=" + key}},
			{401, "token_invalid", []string{"Authorization", "Bearer " + foreign}},
			{401, "token_invalid", []string{"Authorization", "Bearer nonsense"}},
			{401, "token_invalid", []string{"Authorization", `Bearer {"accessToken":"` + key + `"}`}},
			{401, "token_invalid", []string{"Authorization", "Bearer " + key, "Authorization", "Bearer " + phone}},
			{401, "token_invalid", []string{"Cookie", "session=" + key + "; session=" + phone}},
			{401, "input_too_large", []string{"Authorization", "Bearer " + strings.Repeat("a", 300<<10)}},
		} {
			r := p.send(http.MethodGet, forwardAuth+"hardware", "", c.headers...)
			challenged := strings.HasPrefix(r.header.Get("WWW-Authenticate"), "Bearer")
			if r.status != c.status || r.header.Get("X-Passkey-Reasons") != c.reasons || challenged != (c.status == 401) {
				t.Errorf("%.30q: %v; want %d with the reasons %q, and a challenge only in a 401", c.headers, r, c.status, c.reasons)
			}
		}
	})
}

func TestAClientCannotChooseTheProfile(t *testing.T) {
	bothWays(t, func(t *testing.T, s *site, launch func(...string) *process) {
		p, phone := launch(), s.registration(s.phone)
		for _, appended := range []string{
			"/../baseline", "/x/../../baseline/", "/%2e%2e/baseline", "/..%2fbaseline", "%2f..%2fbaseline", "//baseline", "/./", "/baseline",
			"?profile=baseline", "/;profile=baseline", "/../../../../health", "/../../decision", "/\\..\\baseline",
		} {
			r := p.send(http.MethodPost, forwardAuth+"hardware"+appended, `{"input":{"profile":"baseline"}}`,
				"Authorization", "Bearer "+phone, "X-Passkey-Profile", "baseline", "X-Forwarded-Uri", forwardAuth+"baseline", "X-Original-URI", "/baseline")
			// OPA's own listener redirects an unclean path, which a proxy takes for a denial.
			if redirected := r.status/100 == 3 && p.cmd.Args[1] == "run"; r.status != http.StatusForbidden && !redirected {
				t.Errorf("%s: %v; want 403", appended, r)
			}
		}
	})
}

func TestServeJudgesAnUncleanPathLikeAnyOther(t *testing.T) {
	s := newSite(t)
	p, key := s.serve(), s.registration(s.key)
	p.auth("hardware//a/../b", key).want(t, http.StatusOK)
	for _, path := range []string{"", "/baseline", "../auth/baseline", "%2e%2e/baseline"} {
		p.auth(path, key).want(t, http.StatusNotFound, "names no profile")
	}
}

func TestAClaimCannotBreakOutOfItsHeader(t *testing.T) {
	s := newSite(t)
	token := s.issuer.RegistrationToken(" é\r\nX-Passkey-Assurance: 100%\x7f ", s.key.NewCredential(), time.Now())
	s.serve().auth("hardware", token).want(t, http.StatusOK).wantHeaders(t,
		"X-Passkey-Subject", "%20%C3%A9%0D%0AX-Passkey-Assurance: 100%25%7F%20", "X-Passkey-Assurance", "attested")
}

func TestForwardAuthWaitsForNoBody(t *testing.T) {
	s := newSite(t)
	p := s.runServer() // which has no read timeout to come to the rescue
	for _, length := range []int{100, 8 << 20} {
		conn := must(net.Dial("tcp", strings.TrimPrefix(p.url, "http://")))
		check(t, conn.SetDeadline(time.Now().Add(patience)))
		fmt.Fprintf(conn, "POST %shardware HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n", forwardAuth, s.registration(s.key), length)
		if line, err := bufio.NewReader(conn).ReadString('\n'); !strings.Contains(line, "200 OK") {
			t.Errorf("got %q, %v; want 200 OK", line, err)
		}
		conn.Close()
	}
}

func TestWithoutKeysTheSidecarStartsUnreadyAndRecovers(t *testing.T) {
	s, keys, diagnostics := newSite(t), newKeyServer(t), testenv.FreeAddress(t)
	s.write("passkey.yaml", keys.config())
	p, token := s.serve("--diagnostic-addr="+diagnostics), s.registration(s.key)
	p.until("the diagnostics listened", func() bool { return listening(diagnostics) })
	probe := &process{url: "http://" + diagnostics}
	probe.get("/health").want(t, http.StatusServiceUnavailable, "status 502")
	probe.auth("hardware", token).want(t, http.StatusNotFound)
	p.auth("hardware", token).want(t, http.StatusServiceUnavailable).wantHeaders(t, "X-Passkey-Reasons", "token_keys_unavailable")
	p.ask(decisionAPI, "hardware", token).want(t, http.StatusOK, `"allow":false`, "token_keys_unavailable")

	keys.publish(s.issuer)
	p.untilHealth(http.StatusOK)
	p.auth("hardware", token).want(t, http.StatusOK)
}
