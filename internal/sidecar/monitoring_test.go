package sidecar_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
)

func repositoryFile(t testing.TB, path string) string {
	return string(must(os.ReadFile(filepath.Join(testenv.Root(t), filepath.FromSlash(path)))))
}

func promtool(t *testing.T, dir string, args ...string) {
	t.Helper()
	command := exec.Command(testenv.Program(t, "promtool"), args...)
	command.Dir = dir
	if output, err := command.CombinedOutput(); err != nil {
		t.Errorf("promtool %v: %v\n%s", args, err, output)
	}
}

func TestEachAlertPassesItsUnitTest(t *testing.T) {
	dir := filepath.Join(testenv.Root(t), "examples", "monitoring")
	promtool(t, dir, "check", "rules", "--lint-fatal", "alerts.yaml")
	promtool(t, dir, "test", "rules", "alerts_test.yaml")
	tests := repositoryFile(t, "examples/monitoring/alerts_test.yaml")
	for _, alert := range regexp.MustCompile(`alert: (\w+)`).FindAllStringSubmatch(repositoryFile(t, "examples/monitoring/alerts.yaml"), -1) {
		if !strings.Contains(tests, "- alertname: "+alert[1]+"\n") {
			t.Errorf("%s has no test in which it fires", alert[1])
		}
	}
}

func dashboardQueries(t *testing.T) (queries []string) {
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	check(t, json.Unmarshal([]byte(repositoryFile(t, "examples/monitoring/dashboard.json")), &dashboard))
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, strings.ReplaceAll(target.Expr, "$__rate_interval", "5m"))
		}
	}
	if len(queries) == 0 {
		t.Fatal("the dashboard has no queries")
	}
	return queries
}

// No test runs Grafana. This one has Prometheus parse what it would ask.
func TestTheDashboardsQueriesParse(t *testing.T) {
	s, rules := newSite(t), "groups:\n- name: dashboard\n  rules:\n"
	for i, query := range dashboardQueries(t) {
		rules += fmt.Sprintf("  - {record: query%d, expr: %q}\n", i, query)
	}
	s.write("rules.yaml", rules)
	promtool(t, s.dir, "check", "rules", "rules.yaml")
}

// scrapeEverything returns the metrics of a sidecar that has had cause to show them all.
func scrapeEverything(t *testing.T) string {
	s := newSite(t)
	s.write("catalog.json", `{"format": 1, "serial": 7, "date": "2020-05-01T00:00:00Z", "android_revoked": {"date": "2020-05-01", "serials": ["1f"]},
		"models": [{"id": "`+keyAAGUID+`", "aaguid": "`+keyAAGUID+`", "name": "Example Key"}]}`)
	s.write("passkey.yaml", newKeyServer(t, s.issuer).config()+"catalog: catalog.json\n"+rollout)
	p := s.serve()
	p.auth("default", s.registration(s.phone)).want(t, http.StatusOK)
	p.auth("hardware", s.registration(s.phone)).want(t, http.StatusForbidden)
	p.ask(decisionAPI, "hardware", s.registration(s.key)).want(t, http.StatusOK)
	return p.get("/metrics").want(t, http.StatusOK).body
}

func TestAlertsDashboardAndDocsNameOnlyMetricsThatExist(t *testing.T) {
	scraped, docs := scrapeEverything(t), repositoryFile(t, "docs/sidecar.md")
	uses := repositoryFile(t, "examples/monitoring/alerts.yaml") + strings.Join(dashboardQueries(t), "\n") + docs
	selector, matcher := regexp.MustCompile(`((?:opa_passkey|http_request)_\w+)(\{[^}]*\})?`), regexp.MustCompile(`(\w+)=(~?)"([^"]*)"`)
	for _, use := range selector.FindAllStringSubmatch(uses, -1) {
		series := strings.Join(regexp.MustCompile(`(?m)^`+use[1]+`[{ ].*$`).FindAllString(scraped, -1), "\n")
		if series == "" {
			t.Errorf("there is no metric %s", use[1])
		}
		for _, label := range matcher.FindAllStringSubmatch(use[2], -1) {
			name, value := label[1], label[3]
			if name == "code" {
				value = ".*" // A code shows only once it has been given.
			}
			// Prometheus adds job and instance.
			if name != "job" && name != "instance" && !regexp.MustCompile(`\b`+name+`="(`+value+`)"`).MatchString(series) {
				t.Errorf("no series of %s has %s", use[1], label[0])
			}
		}
	}
	for _, metric := range regexp.MustCompile(`# TYPE (opa_passkey_\w+)`).FindAllStringSubmatch(scraped, -1) {
		if !strings.Contains(docs, "`"+metric[1]+"`") {
			t.Errorf("docs/sidecar.md lacks %s", metric[1])
		}
	}
}
