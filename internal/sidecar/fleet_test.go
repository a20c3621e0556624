package sidecar_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/open-policy-agent/opa/v1/bundle"

	"github.com/opa-passkey/opa-passkey/internal/testkit/pgtest"
)

func TestTwoSidecarsShareARegistry(t *testing.T) {
	database, s := pgtest.New(t), newSite(t)
	s.env = []string{"REGISTRY_URL=" + database.URL}
	s.write("passkey.yaml", baseConfig+"registry: ${REGISTRY_URL}")
	one, other := s.serve(), s.serve()
	registration, signIn := s.tokens(s.key)
	one.auth("hardware", registration).want(t, http.StatusOK)
	other.auth("hardware", signIn).want(t, http.StatusOK).wantHeaders(t, "X-Passkey-Model", "Example Key", "X-Passkey-Assurance", "attested")

	database.Stop()
	registration, signIn = s.tokens(s.key)
	told := other.get("/health").want(t, http.StatusServiceUnavailable).body
	told += other.ask(decisionAPI, "baseline", registration).want(t, http.StatusOK, `"allow":false`, "registry_unavailable").body
	other.auth("baseline", signIn).want(t, http.StatusServiceUnavailable)
	late := s.serve()
	late.get("/health").want(t, http.StatusServiceUnavailable)

	database.Start()
	late.untilHealth(http.StatusOK)
	other.untilHealth(http.StatusOK)
	late.auth("hardware", registration).want(t, http.StatusOK)
	other.auth("hardware", signIn).want(t, http.StatusOK)

	told += other.output.String() + late.output.String() + other.get("/v1/config").body + other.get("/v1/data/authenticators/config").body
	if strings.Contains(told, database.Password) {
		t.Error("the registry's password shows")
	}
}

// A controlPlane serves one bundle, and takes decision logs and status reports.
type controlPlane struct {
	bundle       atomic.Pointer[[]byte]
	logs, status transcript
}

// join serves a site under examples/sidecar/opa.yaml, made to poll quickly.
func (c *controlPlane) join(s *site, args ...string) *process {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /bundles/passkey.tar.gz", func(w http.ResponseWriter, r *http.Request) {
		if archive := c.bundle.Load(); archive != nil {
			_, _ = w.Write(*archive)
		} else {
			http.NotFound(w, r)
		}
	})
	routes.HandleFunc("POST /logs", func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(&c.logs, must(gzip.NewReader(r.Body))) })
	routes.HandleFunc("POST /status", func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(&c.status, r.Body) })
	server := httptest.NewServer(routes)
	s.t.Cleanup(server.Close)
	s.env = append(s.env, "CONTROL_URL="+server.URL)
	s.write("opa.yaml", example(s.t, "opa.yaml"))
	return s.serve(append(args, "--config-file=opa.yaml",
		"--set=bundles.passkey.polling.min_delay_seconds=1", "--set=bundles.passkey.polling.max_delay_seconds=1")...)
}

func (c *controlPlane) publish(t *testing.T, roots *[]string, module string) {
	var archive bytes.Buffer
	check(t, bundle.NewWriter(&archive).Write(bundle.Bundle{
		Manifest: bundle.Manifest{Roots: roots}, Data: map[string]any{},
		Modules: []bundle.ModuleFile{{URL: "/pulled.rego", Path: "/pulled.rego", Raw: []byte(module)}},
	}))
	c.bundle.Store(new(archive.Bytes()))
}

// activate serves a bundle until a sidecar has it.
func (c *controlPlane) activate(p *process, b bundle.Bundle) {
	p.t.Helper()
	var archive bytes.Buffer
	check(p.t, bundle.NewWriter(&archive).Write(b))
	c.bundle.Store(new(archive.Bytes()))
	defer c.bundle.Store(nil)
	p.until("the bundle was active", func() bool {
		return strings.Contains(p.get("/v1/status").body, `"active_revision":`+asJSON(b.Manifest.Revision))
	})
}

func (c *controlPlane) events(t *testing.T) (all []event) {
	for decoder := json.NewDecoder(strings.NewReader(c.logs.String())); decoder.More(); {
		var batch []event
		check(t, decoder.Decode(&batch))
		all = append(all, batch...)
	}
	return all
}

func TestASidecarPullsTheBundleAndUploadsMaskedLogs(t *testing.T) {
	var control controlPlane
	s := newSite(t)
	p, key, phone := control.join(s, "--set=nd_builtin_cache=true"), s.registration(s.key), s.registration(s.phone)

	// The local configuration would allow this.
	p.get("/health").want(t, http.StatusServiceUnavailable, "bundle")
	p.auth("default", phone).want(t, http.StatusServiceUnavailable)
	for _, route := range []string{dataAPI, decisionAPI, dataAPI + "/allow", "/v0/data/authenticators/decision"} {
		p.ask(route, "baseline", phone).want(t, http.StatusServiceUnavailable)
	}

	s.write("fleet.yaml", baseConfig+"profiles: {staff: {extends: hardware}}\ndefault_profile: staff\npolicy: fleet.rego")
	s.write("fleet.rego", "package authenticators.custom\n\nwarn contains {\"code\": \"pulled\", \"message\": \"Pulled.\"}\n")
	built := must(s.command("bundle", "--config=fleet.yaml", "-o", "passkey.tar.gz").CombinedOutput())
	control.bundle.Store(new(must(os.ReadFile(filepath.Join(s.dir, "passkey.tar.gz")))))
	p.untilHealth(http.StatusOK)
	p.auth("staff", key).want(t, http.StatusOK).wantHeaders(t, "X-Passkey-Warnings", "pulled")
	p.ask(dataAPI, "staff", key).want(t, http.StatusOK, `"allow":true`)
	p.ask(decisionAPI, "staff", phone).want(t, http.StatusOK, `"allow":false`)

	control.bundle.Store(nil) // so that no later pull can hide what the reload does
	p.reload()
	p.untilLogged("the local ones are not in force", 1)
	p.auth("default", phone).want(t, http.StatusForbidden)
	p.until("a status report", func() bool { return strings.Contains(control.status.String(), `"passkey":{"state":"OK"}`) })

	p.stop(syscall.SIGTERM) // Nothing is due for minutes, so it is the shutdown that uploads.
	events := control.events(t)
	if len(events) != 4 {
		t.Fatalf("%d events were uploaded, want 4", len(events))
	}
	for _, e := range events {
		if revision := e.Bundles["passkey"].Revision; revision == "" || !bytes.Contains(built, []byte(revision)) || e.Result.Facts.Subject != subject {
			t.Errorf("got %+v; want the bundle's revision and the subject", e)
		}
	}
	wantNoTrace(t, control.logs.String()+control.status.String()+p.output.String(), key, phone)
}

func TestABundleWithoutRootsErasesThePolicyButNotTheMask(t *testing.T) {
	var control controlPlane
	control.publish(t, &[]string{"app"}, "package app\n\nallow := true\n")
	s := newSite(t)
	p, token := control.join(s, "--set=nd_builtin_cache=true"), s.registration(s.key)
	p.untilHealth(http.StatusOK)
	p.auth("hardware", token).want(t, http.StatusOK)

	control.publish(t, nil, "package system.log\n\nmask := set()\n")
	p.untilHealth(http.StatusServiceUnavailable)
	p.auth("hardware", token).want(t, http.StatusServiceUnavailable)
	p.ask(dataAPI, "hardware", token).want(t, http.StatusServiceUnavailable, "declares no roots")
	p.ask(decisionAPI, "hardware", token).want(t, http.StatusServiceUnavailable)
	p.get(dataAPI).want(t, http.StatusServiceUnavailable)

	p.stop(syscall.SIGTERM)
	if events := control.events(t); len(events) != 5 {
		t.Errorf("%d events were uploaded, want 5", len(events))
	}
	wantNoTrace(t, control.logs.String(), token)
}

func TestForwardAuthJoinsTheCallersTrace(t *testing.T) {
	var spans transcript
	collector := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(&spans, r.Body) }))
	t.Cleanup(collector.Close)
	s := newSite(t)
	p := s.serve("--set=decision_logs.console=true", "--set=distributed_tracing.type=http", "--set=distributed_tracing.address="+collector.Listener.Addr().String())
	const trace = "0123456789abcdef0123456789abcdef"
	token := s.registration(s.key)
	p.get(dataAPI+"?input="+url.QueryEscape(asJSON(map[string]string{"evidence": token}))).want(t, http.StatusOK)
	r := p.send(http.MethodGet, forwardAuth+"hardware/"+token, "", "Authorization", "Bearer "+token, "Traceparent", "00-"+trace+"-0123456789abcdef-01")
	p.untilLogged(`"trace_id":"`+trace, 1)
	id := r.header.Get("X-Passkey-Decision-Id")
	if id == "" {
		t.Fatalf("want a decision's ID in %v", r)
	}
	p.until("the span was exported", func() bool { return strings.Contains(spans.String(), id) })
	wantNoTrace(t, spans.String(), token)
}
