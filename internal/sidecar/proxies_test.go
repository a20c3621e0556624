package sidecar_test

import (
	"bufio"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
)

// A wiring is the addresses that take the place of an example's ports 8080, 8181 and 3000.
type wiring struct{ proxy, sidecar, application string }

func TestNginx(t *testing.T) {
	nginx := testProxy(t, "nginx", http.StatusServiceUnavailable, configureNginx)
	nginx.get("/.passkey/baseline").want(t, http.StatusNotFound)
	nginx.get("/.passkey-denial/403").want(t, http.StatusNotFound)
}

func configureNginx(s *site, w wiring) []string {
	s.write("site.conf", example(s.t, "nginx.conf", "127.0.0.1:8080", w.proxy, "127.0.0.1:8181", w.sidecar, "127.0.0.1:3000", w.application))
	s.write("nginx.conf", `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
			http { access_log off; client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp; include site.conf; }`)
	return []string{"-p", s.dir, "-c", filepath.Join(s.dir, "nginx.conf"), "-e", "stderr"}
}

func TestCaddy(t *testing.T) {
	testProxy(t, "caddy", http.StatusBadGateway, func(s *site, w wiring) []string {
		s.write("Caddyfile", "{\n\tadmin off\n}\n"+
			example(t, "Caddyfile", ":8080", strings.TrimPrefix(w.proxy, "127.0.0.1"), "127.0.0.1:8181", w.sidecar, "127.0.0.1:3000", w.application))
		return []string{"run"}
	})
}

func TestTraefik(t *testing.T) {
	testProxy(t, "traefik", http.StatusInternalServerError, func(s *site, w wiring) []string {
		s.write("routes.yaml", example(t, "traefik.yaml", "127.0.0.1:8181", w.sidecar, "127.0.0.1:3000", w.application))
		s.write("static.yaml", fmt.Sprintf(`{global: {checkNewVersion: false, sendAnonymousUsage: false},
  entryPoints: {web: {address: %q}}, providers: {file: {filename: routes.yaml}}}`, w.proxy))
		return []string{"--configFile=static.yaml"}
	})
}

// testProxy puts a real proxy before an application, and returns it once the sidecar has stopped.
// configure writes the proxy's files, and returns its arguments.
func testProxy(t *testing.T, name string, statusInOutage int, configure func(*site, wiring) []string) *process {
	s, sidecar, proxy := startProxy(t, name, configure)
	visit := func(path, token string, headers ...string) reply {
		return proxy.send(http.MethodPost, path, "a body", append(headers, "Authorization", "Bearer "+token)...)
	}

	// A real TPM's certificates are larger than the test vendor's.
	tpm := &passkeytest.Authenticator{Format: "tpm", AAGUID: keyAAGUID, Vendor: s.key.Vendor, EditCertificate: func(c *x509.Certificate) {
		c.ExtraExtensions = append(c.ExtraExtensions, pkix.Extension{Id: asn1.ObjectIdentifier{2, 25, 1}, Value: make([]byte, 3500)})
	}}
	registration, signIn := s.tokens(tpm)
	if len(registration) < 11_000 {
		t.Fatalf("the token has only %d bytes", len(registration))
	}
	const seen = "POST [user-017] [Example Key] [attested] []"
	visit("/orders", signIn).want(t, http.StatusForbidden)
	visit("/orders", registration).want(t, http.StatusOK, seen)
	visit("/orders//7/?x=1", signIn).want(t, http.StatusOK, seen)
	proxy.send(http.MethodGet, "/", "", "Cookie", "access_token="+registration).want(t, http.StatusOK)

	for _, forged := range [][]string{
		{"X-Passkey-Subject", "admin", "X-Passkey-Warnings", "forged"},
		{"X_Passkey_Subject", "admin", "X-Passkey_Warnings", "forged", "x_passkey-model", "forged"},
	} {
		visit("/orders", signIn, forged...).want(t, http.StatusOK, seen)
	}
	if got := visit("/orders", signIn, "Connection", "keep-alive", "Connection", "x-passkey-subject"); got.status != http.StatusBadRequest {
		got.want(t, http.StatusOK, seen) // The proxy must refuse that, or else not drop the header.
	}

	proxy.get("/").wantHeaders(t, "WWW-Authenticate", "Bearer", "X-Passkey-Reasons", "token_missing")
	phone := s.registration(s.phone)
	for _, path := range []string{"/", "/x/../baseline", "/?profile=baseline"} {
		visit(path, phone).want(t, http.StatusForbidden)
	}

	testRulesSeeTheRealRequest(t, s, proxy)
	testThePersonIsToldWhy(t, proxy, phone)

	sidecar.stop(syscall.SIGTERM)
	visit("/orders", signIn).want(t, statusInOutage)
	return proxy
}

func startProxy(t *testing.T, name string, configure func(*site, wiring) []string) (*site, *process, *process) {
	program, s := testenv.Program(t, name), newSite(t)
	s.localize(example(t, "passkey.yaml", "# forward_auth: {proxy: nginx}", "forward_auth: {proxy: "+name+"}", "# policy:", "policy:"))
	s.write("step_up.rego", example(t, "step_up.rego")+hostRule)
	application := httptest.NewServer(http.HandlerFunc(echoIdentity))
	t.Cleanup(application.Close)
	sidecar, addr := s.serve(), testenv.FreeAddress(t)
	command := exec.Command(program, configure(s, wiring{addr, strings.TrimPrefix(sidecar.url, "http://"), application.Listener.Addr().String()})...)
	command.Dir, command.Env = s.dir, []string{"HOME=" + s.dir}
	proxy := start(t, command)
	proxy.untilListening(addr)
	proxy.until("it had its routes", func() bool { return proxy.get("/").status == http.StatusUnauthorized })
	return s, sidecar, proxy
}

const hostRule = `
deny contains {"code": "wrong_host", "message": "Closed."} if input.request.host == "closed.example"
`

// testRulesSeeTheRealRequest uses a sign-in that step_up.rego keeps from DELETE and from /admin.
func testRulesSeeTheRealRequest(t *testing.T, s *site, proxy *process) {
	credential := s.key.NewCredential()
	proxy.send(http.MethodGet, "/admin", "", "Authorization", "Bearer "+s.issuer.RegistrationToken(subject, credential, time.Now())).want(t, http.StatusOK)
	earlier := s.issuer.SignInToken(subject, credential, time.Now().Add(-5*time.Minute))

	var forged []string
	for _, prefix := range []string{"X-Original-", "X-Forwarded-", "X_Original_", "X_Forwarded_"} {
		forged = append(forged, prefix+"Method: GET", prefix+"Uri: /orders", prefix+"Host: open.example")
	}
	for _, headers := range [][]string{nil, forged} {
		headers = append(headers, "Authorization: Bearer "+earlier)
		proxy.sendRaw("GET /orders/7?next=/admin/../x", "open.example", headers...).want(t, http.StatusOK)
		proxy.sendRaw("DELETE /orders/7", "open.example", headers...).want(t, http.StatusForbidden, "step_up_required")
		for _, host := range []string{"closed.example", "CLOSED.example.:443"} {
			proxy.sendRaw("GET /orders", host, headers...).want(t, http.StatusForbidden, "wrong_host")
		}
		proxy.sendRaw("GET http://closed.example/orders", "open.example", headers...).want(t, http.StatusForbidden, "wrong_host")
		for _, target := range []string{
			"/admin", "/admin?x=/orders", "//admin", "///admin/users", "/%61dmin", "/%2fadmin", "/%5cadmin", "/;x/admin", "http://open.example/admin",
			"/./admin", "/orders/../admin", "/orders/%2e%2e/admin", "/orders/.%2E/admin", "/orders%2f..%2fadmin", "/orders/..;/admin", "/orders/..%5cadmin",
		} {
			// A proxy may itself refuse a target.
			if r := proxy.sendRaw("GET "+target, "open.example", headers...); r.status != http.StatusForbidden && r.status != http.StatusBadRequest {
				t.Errorf("%s with %d headers: status %d, want 403 or 400", target, len(headers), r.status)
			}
		}
	}
	// A header that Connection names may be dropped on the way, and must not leave the rules blind.
	hiding := "Connection: X-Original-Method, X-Original-URI, X-Forwarded-Method, X-Forwarded-Uri, X-Forwarded-Host"
	if r := proxy.sendRaw("DELETE /admin", "open.example", hiding, "Authorization: Bearer "+earlier); r.status < http.StatusBadRequest {
		t.Errorf("with %s: status %d, want a refusal", hiding, r.status)
	}
}

func testThePersonIsToldWhy(t *testing.T, proxy *process, phone string) {
	const advice, help = "use an approved security key.", "https://help.example.com/passkeys"
	headers := []string{"Authorization", "Bearer " + phone, "X-Passkey-User-Message", "forged"}
	document := proxy.send(http.MethodPost, "/", "a body", headers...).want(t, http.StatusForbidden, `"user_message":`, advice, help, "synced_not_allowed")
	document.wantHeaders(t, "Content-Type", "application/json")
	page := proxy.send(http.MethodGet, "/", "", append(headers, "Accept", browserAccept)...).want(t, http.StatusForbidden, "<h1>Access denied", advice, help)
	page.wantHeaders(t, "Content-Type", "text/html; charset=utf-8")
	proxy.send(http.MethodGet, "/", "", "Accept", browserAccept).want(t, http.StatusUnauthorized, "<h1>Sign in")
}

// sendRaw sends a request line and headers as they are given, where Go's client would tidy them.
func (p *process) sendRaw(line, host string, headers ...string) reply {
	conn := must(net.Dial("tcp", strings.TrimPrefix(p.url, "http://")))
	defer conn.Close()
	check(p.t, conn.SetDeadline(time.Now().Add(patience)))
	fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: %s\r\n%s\r\n\r\n", line, host, strings.Join(headers, "\r\n"))
	return replyOf(http.ReadResponse(bufio.NewReader(conn), nil))
}

// echoIdentity reads headers as CGI, PHP and WSGI do, for which an underscore is a hyphen.
func echoIdentity(w http.ResponseWriter, r *http.Request) {
	header := http.Header{}
	for name, values := range r.Header {
		name = http.CanonicalHeaderKey(strings.ReplaceAll(name, "_", "-"))
		header[name] = append(header[name], values...)
	}
	fmt.Fprint(w, r.Method, " ", header["X-Passkey-Subject"], header["X-Passkey-Model"], header["X-Passkey-Assurance"], header["X-Passkey-Warnings"])
}
