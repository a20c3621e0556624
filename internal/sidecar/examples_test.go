package sidecar_test

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/opa-passkey/opa-passkey/internal/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/testenv"
)

// example returns a file of examples/sidecar, with texts replaced in pairs. Each must be there.
func example(t testing.TB, name string, replacements ...string) string {
	t.Helper()
	text := string(must(os.ReadFile(filepath.Join(testenv.Root(t), "examples", "sidecar", name))))
	for i := 0; i < len(replacements); i += 2 {
		if !strings.Contains(text, replacements[i]) {
			t.Fatalf("%s lacks %q", name, replacements[i])
		}
	}
	return strings.NewReplacer(replacements...).Replace(text)
}

// localize makes an example's configuration trust the site's issuer and key, and fetch nothing.
func (s *site) localize(config string) {
	_, models, _ := strings.Cut(baseConfig, "\nmodels:")
	s.write("passkey.yaml", strings.Replace(config, "token:\n", "token:\n  jwks: jwks.json\n", 1)+"models:"+models)
}

func TestNginx(t *testing.T) {
	program, s := testenv.Program(t, "nginx"), newSite(t)
	s.localize(example(t, "passkey.yaml"))
	p, addr := s.serve(), freeAddr(t)
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintln(w, r.Method, r.Header["X-Passkey-Subject"], r.Header["X-Passkey-Model"], r.Header["X-Passkey-Assurance"], r.Header["X-Passkey-Warnings"])
	}))
	defer application.Close()
	s.write("site.conf", example(t, "nginx.conf",
		"127.0.0.1:8080", addr, "127.0.0.1:8181", strings.TrimPrefix(p.url, "http://"), "http://127.0.0.1:3000", application.URL))
	s.write("nginx.conf", `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
		http { access_log off; client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp; include site.conf; }`)
	nginx := start(t, exec.Command(program, "-p", s.dir, "-c", filepath.Join(s.dir, "nginx.conf"), "-e", "stderr"))
	nginx.untilListening(addr)
	visit := func(path, token string) reply {
		return nginx.send(http.MethodPost, path, "a body", "Authorization", "Bearer "+token, "X-Passkey-Subject", "admin", "X-Passkey-Warnings", "forged")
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
	nginx.send(http.MethodGet, "/", "", "Cookie", "access_token="+registration).want(t, http.StatusOK)

	nginx.get("/").want(t, http.StatusUnauthorized).wantHeaders(t, "WWW-Authenticate", "Bearer", "X-Passkey-Reasons", "token_missing")
	phone := s.registration(s.phone)
	for _, path := range []string{"/", "/x/../baseline", "/?profile=baseline"} {
		visit(path, phone).want(t, http.StatusForbidden)
	}
	visit("/.passkey/baseline", phone).want(t, http.StatusNotFound)

	p.stop(syscall.SIGTERM)
	visit("/orders", signIn).want(t, http.StatusServiceUnavailable)
}

// No test runs Envoy. This one sends what its configuration says that it would.
func TestEnvoyExampleNamesARoute(t *testing.T) {
	text, s := example(t, "envoy.yaml"), newSite(t)
	check(t, yaml.Unmarshal([]byte(text), new(any)))
	prefix := regexp.MustCompile(`path_prefix: (\S+)`).FindStringSubmatch(text)[1]
	s.localize(example(t, "passkey.yaml"))
	p := s.serve()
	p.send(http.MethodPut, prefix+"/orders/7?x=1", "", "Cookie", "access_token="+s.registration(s.key)).want(t, http.StatusOK)
	p.send(http.MethodGet, prefix+"/", "", "Cookie", "access_token="+s.registration(s.phone)).want(t, http.StatusForbidden, "synced_not_allowed")
}

// No test builds the image or runs Kubernetes. This one runs the command lines and the configuration that they hold.
func TestContainerExamplesStart(t *testing.T) {
	var configMap struct{ Data map[string]string }
	var deployment struct {
		Spec struct {
			Template struct {
				Spec struct {
					Sidecars []struct{ Args []string } `yaml:"initContainers"`
				}
			}
		}
	}
	addr, diagnostics := freeAddr(t), freeAddr(t)
	manifests := yaml.NewDecoder(strings.NewReader(example(t, "kubernetes.yaml", "=localhost:8181", "="+addr, "=:8282", "="+diagnostics)))
	check(t, manifests.Decode(&configMap))
	check(t, manifests.Decode(&deployment))
	s := newSite(t)
	s.env = []string{"REGISTRY_URL=registry.db"}
	s.localize(configMap.Data["passkey.yaml"])
	pod := start(t, s.command(deployment.Spec.Template.Spec.Sidecars[0].Args...))
	pod.untilListening(diagnostics)
	pod.untilHealth(http.StatusOK)
	pod.untilListening(addr)
	pod.auth("default", s.registration(s.phone)).want(t, http.StatusForbidden)

	var args []string
	addr = freeAddr(t)
	_, cmd, _ := strings.Cut(example(t, "Dockerfile", "=:8181", "="+addr), "\nCMD ")
	check(t, json.Unmarshal([]byte(cmd), &args))
	container := start(t, s.command(args...))
	container.untilListening(addr)
	container.untilHealth(http.StatusOK)
}
