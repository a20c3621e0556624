package sidecar_test

import (
	"bytes"
	"compress/gzip"
	"database/sql"
	"encoding/base64"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/passkey"
)

func TestOnlyOurRoutesRemember(t *testing.T) {
	bothWays(t, func(t *testing.T, s *site, launch func(...string) *process) {
		p := launch()
		p.get("/health").want(t, http.StatusOK)
		registration, signIn := s.tokens(s.key)
		// With a parameter, OPA's own handler evaluates the whole bundle.
		fromOPA := p.ask(dataAPI+"?pretty=false", "hardware", registration).want(t, http.StatusOK, `"allow":true`)
		if kept := p.ask(dataAPI, "hardware", registration); kept.body != fromOPA.body {
			t.Errorf("the Data API gives\n%swant what OPA's handler gives:\n%s", kept.body, fromOPA.body)
		}
		p.ask(dataAPI, "hardware", signIn).want(t, http.StatusOK, `"allow":false`)

		if ours := p.ask(decisionAPI, "hardware", registration); ours.body != fromOPA.body {
			t.Errorf("the routes differ:\n%s%s", fromOPA.body, ours.body)
		}
		for _, query := range []string{"?pretty", "?pretty=TRUE", "?pretty=false"} {
			if opa, ours := p.ask(dataAPI+query, "hardware", signIn), p.ask(decisionAPI+query, "hardware", signIn); ours.body != opa.body {
				t.Errorf("the routes differ under %s:\n%s%s", query, opa.body, ours.body)
			}
		}
		p.send(http.MethodPost, decisionAPI, "[]").want(t, http.StatusBadRequest, "it is not an object")
		for _, member := range []string{`"profile": "aal3"`, `"challenge": "eA"`, `"trusted_user": {"subject": "u"}`} {
			p.send(http.MethodPost, decisionAPI, `{"input": {"evidence": "`+signIn+`"}, `+member+`}`).want(t, http.StatusBadRequest, "move that inside")
		}
		for _, route := range []string{dataAPI, decisionAPI} {
			if d := p.decide(route, "hardware", signIn); !d.Allow || d.Facts.Authenticator.Name != "Example Key" {
				t.Errorf("%s: %+v; want an allow of Example Key", route, d)
			}
		}

		registration, signIn = s.tokens(s.key)
		p.auth("aal3", registration).want(t, http.StatusForbidden, "fips_required") // Denied, and remembered.
		p.auth("hardware", signIn).want(t, http.StatusOK)
	})
}

func TestAResultObjectIsRememberedUnlessItsChallengeIsWrong(t *testing.T) {
	s := newSite(t)
	p := s.serve()
	credential := s.key.NewCredential()
	claims := s.issuer.Claims(subject, time.Now())
	claims["publicKey"] = base64.RawURLEncoding.EncodeToString(credential.COSEKey())
	result := map[string]any{"isComplete": true, "accessToken": s.issuer.Sign(claims), "passkeyCredential": map[string]any{"creationResult": credential.Register()}}
	signIn := s.issuer.SignInToken(subject, credential, time.Now())

	p.send(http.MethodPost, decisionAPI, asJSON(map[string]any{"input": map[string]any{"evidence": result, "challenge": "b3RoZXI"}})).want(t, http.StatusOK, "challenge_mismatch")
	p.auth("hardware", signIn).want(t, http.StatusForbidden)
	p.ask(decisionAPI, "hardware", result).want(t, http.StatusOK, `"allow":true`)
	p.auth("hardware", signIn).want(t, http.StatusOK)
}

func TestARegistrationIsDurableOnceAnswered(t *testing.T) {
	s := newSite(t)
	p := s.serve()
	p.untilLogged(asJSON(filepath.Join(s.dir, "state", "opa-passkey", "registry.db")), 1)
	registration, signIn := s.tokens(s.key)
	p.auth("hardware", registration).want(t, http.StatusOK)
	p.stop(os.Kill)
	s.serve().auth("hardware", signIn).want(t, http.StatusOK)
}

func TestARegistrationThatCannotBeRememberedIsNotAllowed(t *testing.T) {
	s := newSite(t)
	s.write("passkey.yaml", baseConfig+"registry: registry.db")
	p := s.serve("--set=decision_logs.console=true")
	earlier, signIn := s.tokens(s.key)
	p.auth("hardware", earlier).want(t, http.StatusOK)

	db := must(sql.Open("sqlite", filepath.Join(s.dir, "registry.db")))
	defer db.Close()
	must(db.Exec(`CREATE TRIGGER full BEFORE INSERT ON passkey_credentials BEGIN SELECT RAISE(ABORT, 'disk full'); END`))
	registration := s.registration(s.key)
	p.auth("hardware", registration).want(t, http.StatusServiceUnavailable).wantHeaders(t, "X-Passkey-Reasons", "registry_unavailable")
	if d := p.decide(decisionAPI, "hardware", registration); d.Allow || d.Reasons[0].Code != passkey.RegistryUnavailable {
		t.Errorf("got %+v; want a denial with registry_unavailable", d)
	}
	p.untilLogged("disk full", 2)
	p.untilLogged(`"allow":false`, 2)

	// Neither of these needs a write.
	p.auth("hardware", signIn).want(t, http.StatusOK)
	p.auth("hardware", earlier).want(t, http.StatusOK)
}

func TestAForgottenRegistrationIsRememberedAgain(t *testing.T) {
	s := newSite(t)
	s.write("passkey.yaml", baseConfig+"registry: registry.db")
	p := s.serve()
	registration, signIn := s.tokens(s.key)
	p.auth("hardware", registration).want(t, http.StatusOK)
	p.auth("hardware", signIn).want(t, http.StatusOK)

	s.run("registry", "forget", "--subject", subject)
	p.untilAuth("hardware", signIn, http.StatusForbidden)
	p.auth("hardware", registration).want(t, http.StatusOK)
	p.auth("hardware", signIn).want(t, http.StatusOK)
}

func TestBodies(t *testing.T) {
	bothWays(t, func(t *testing.T, s *site, launch func(...string) *process) {
		p, token := launch(), s.registration(s.key)
		input := func(evidence string) string { return `{"input":{"evidence":"` + evidence + `"}}` }
		huge := input(strings.Repeat("a", 1<<20))
		for _, route := range []string{dataAPI, decisionAPI} {
			post := func(body string, headers ...string) reply { return p.send(http.MethodPost, route, body, headers...) }
			post("input: {evidence: "+token+"}", "Content-Type", "application/yaml").want(t, http.StatusOK, `"allow":true`)
			post(gzipped(input(token)), "Content-Encoding", "gzip").want(t, http.StatusOK, `"allow":true`)
			post("").want(t, http.StatusOK, `"allow":false`, "api_usage_warning")
			post(`{"input":7}`).want(t, http.StatusOK, `"allow":false`)
			post(`{"input":`).want(t, http.StatusBadRequest, "invalid_parameter")
			post(input(strings.Repeat("a", 300<<10))).want(t, http.StatusOK, `"allow":false`, "input_too_large")
			wantNoTrace(t, post("input: *"+token, "Content-Type", "application/yaml").want(t, http.StatusBadRequest).body, token)

			// With Expect, the body is not sent unless the server reads it.
			declared := must(http.NewRequest(http.MethodPost, p.url+route, unreadable{t}))
			declared.ContentLength = int64(len(huge))
			declared.Header.Set("Expect", "100-continue")
			do(declared).want(t, http.StatusRequestEntityTooLarge, "input_too_large")

			chunked := do(must(http.NewRequest(http.MethodPost, p.url+route, io.MultiReader(strings.NewReader(huge)))))
			for _, r := range []reply{chunked, post(gzipped(huge), "Content-Encoding", "gzip")} {
				if r.status/100 != 4 || !strings.Contains(r.body, "large") {
					t.Errorf("%s: %d %.200s; want a 4xx that says the body is too large", route, r.status, r.body)
				}
			}
		}
	})
}

type unreadable struct{ t *testing.T }

func (u unreadable) Read([]byte) (int, error) {
	u.t.Error("the server asked for the body")
	return 0, io.EOF
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(io.WriteString(w, text))
	w.Close()
	return packed.String()
}

func TestServeRefusesWhatWritesOrRunsQueries(t *testing.T) {
	p := newSite(t).serve()
	for _, route := range []string{
		"PUT /v1/data", "PUT /v1/data/authenticators/config", "PATCH /v1/data/authenticators", "DELETE /v1/data/authenticators/config",
		"PUT /v1/policies/x", "DELETE /v1/policies/x", "PUT /v1/%70olicies/x",
		"GET /v1/query?q=true", "POST /v1/query", "POST /v1/compile", "GET /v1/compile/authenticators/decision", "GET /debug/pprof/",
		"POST " + dataAPI + "?explain=full", "GET /v1/data?pretty&%65xplain=notes",
	} {
		method, path, _ := strings.Cut(route, " ")
		if r := p.send(method, path, "{}"); r.status != http.StatusForbidden || !strings.Contains(r.body, "run --server") {
			t.Errorf("%s: %d %.200s; want a 403 that points to run --server", route, r.status, r.body)
		}
	}
	p.get("/v1/data/authenticators/config/default_profile").want(t, http.StatusOK, "baseline")
	p.get("/v1/policies").want(t, http.StatusOK, "package authenticators")
	p.send(http.MethodPost, dataAPI+"?metrics&provenance", `{"input":{}}`).want(t, http.StatusOK, "timer_rego_query_eval_ns", "provenance")
}

func TestRunKeepsOPAsFilesAndRoutes(t *testing.T) {
	s := newSite(t)
	s.write("app.rego", "package app\n\nallow if data.authenticators.decision.allow\n\nis_shut(profile) if profile == \"aal2\"\n")
	s.write("own.rego", "package authenticators.custom\n\ndeny contains {\"code\": \"shut\", \"message\": \"Shut.\"} if data.app.is_shut(input.profile)\n")
	s.write("passkey.yaml", baseConfig+"policy: own.rego")
	p := s.runServer("app.rego")
	p.untilLogged("were not checked for a misspelt package", 1)
	registration := s.registration(s.key)
	p.ask("/v1/data/app/allow", "hardware", registration).want(t, http.StatusOK, `"result":true`)
	p.auth("aal2", registration).want(t, http.StatusForbidden, "shut")
	p.send(http.MethodPut, "/v1/policies/extra", "package authenticators.custom\n\ndeny contains {\"code\": \"closed\", \"message\": \"Closed.\"}\n").want(t, http.StatusOK)
	p.reload()
	p.auth("hardware", registration).want(t, http.StatusForbidden, "closed")
}

func TestErasedSettingsDenyUntilAReload(t *testing.T) {
	s := newSite(t)
	p, token := s.runServer(), s.registration(s.key)
	p.send(http.MethodDelete, "/v1/data/authenticators/config", "").want(t, http.StatusNoContent)
	p.get("/health").want(t, http.StatusServiceUnavailable, "no settings")
	p.auth("default", token).want(t, http.StatusForbidden, "policy_invalid")
	p.reload()
	p.auth("default", token).want(t, http.StatusOK)
}

func TestThePluginSurvivesOPAsRestart(t *testing.T) {
	s := newSite(t)
	s.write("opa.yaml", "{}")
	p, token := s.runServer("--config-file=opa.yaml", "--watch-config"), s.registration(s.key)
	p.until("OPA restarted", func() bool { // It starts to watch a moment after it listens.
		check(t, os.WriteFile(filepath.Join(s.dir, "opa.yaml"), []byte("decision_logs: {console: true}"), 0o600))
		time.Sleep(200 * time.Millisecond)
		return p.logged("Restarting") > 0
	})
	p.untilLogged("Loaded the configuration.", 2)
	p.untilAuth("hardware", token, http.StatusOK)
	p.untilLogged(`"Decision Log"`, 1)
	wantNoTrace(t, p.output.String(), token)
	if loads := p.logged("Using the registry."); loads != p.logged("Restarting")+1 {
		t.Errorf("the registry was opened %d times, want once for each start", loads)
	}
}

func TestTheDataAPIJudgesTheBodyThatOPAsAuthorizerRead(t *testing.T) {
	s := newSite(t)
	s.write("authz.rego", "package system.authz\n\ndefault allow := false\n\nallow if input.body.input.profile == \"aal3\"\n")
	p := s.runServer("--authorization=basic", "authz.rego")
	token := s.registration(s.key)
	p.ask(dataAPI, "hardware", token).want(t, http.StatusUnauthorized)
	// A reader that ignores case would take the second.
	twice := `{"input": {"evidence": "` + token + `", "profile": "aal3"}, "INPUT": {"evidence": "` + token + `", "profile": "hardware"}}`
	p.send(http.MethodPost, dataAPI, twice).want(t, http.StatusOK, `"allow":false`, "fips_required")
}
