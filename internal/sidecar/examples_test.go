package sidecar_test

import (
	"encoding/json"
	"net/http"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/open-policy-agent/opa/v1/ast"
	"go.yaml.in/yaml/v3"

	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
)

// example returns a file of examples/sidecar, with texts replaced in pairs. Each must be there.
func example(t testing.TB, name string, replacements ...string) string {
	t.Helper()
	text := repositoryFile(t, "examples/sidecar/"+name)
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
	addr, diagnostics := testenv.FreeAddress(t), testenv.FreeAddress(t)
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
	addr = testenv.FreeAddress(t)
	_, cmd, _ := strings.Cut(example(t, "Dockerfile", "=:8181", "="+addr), "\nCMD ")
	check(t, json.Unmarshal([]byte(cmd), &args))
	container := start(t, s.command(args...))
	container.untilListening(addr)
	container.untilHealth(http.StatusOK)
}

func TestAStockOPAAsksTheSidecar(t *testing.T) {
	s := newSite(t)
	s.localize(example(t, "passkey.yaml"))
	sidecar, addr := s.serve(), testenv.FreeAddress(t)
	s.write("app.rego", example(t, "stock_opa.rego", "http://127.0.0.1:8181", sidecar.url))

	// The policy compiles with OPA's own builtins alone, and run starts no plugin of ours.
	s.write("stock.json", asJSON(must(ast.LoadCapabilitiesVersion("v1.0.0"))))
	s.run("check", "--capabilities=stock.json", "app.rego")
	opa := start(t, s.command("run", "--server", "--addr="+addr, "app.rego"))
	opa.untilListening(addr)
	wantAllow := func(token string, allow bool) {
		t.Helper()
		opa.send(http.MethodPost, "/v1/data/app/allow", `{"input":{"token":"`+token+`"}}`).want(t, http.StatusOK, `"result":`+asJSON(allow))
	}
	registration, signIn := s.tokens(s.key)
	wantAllow(signIn, false)
	wantAllow(registration, true)
	wantAllow(signIn, true)
	wantAllow(s.registration(s.phone), false)
	sidecar.stop(syscall.SIGTERM)
	wantAllow(signIn, false)
}
