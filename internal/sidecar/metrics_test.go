package sidecar_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/testkit/mdstest"
)

func TestMetrics(t *testing.T) {
	s := newSite(t)
	s.write("passkey.yaml", newKeyServer(t, s.issuer).config()+"policy: names.rego")
	s.write("names.rego", `package authenticators.custom

warn contains {"code": data.authenticators.facts.subject, "message": "A code from a claim."} if input.profile == "aal2"
`)
	p, key, phone := s.serve(), s.registration(s.key), s.registration(s.phone)
	p.ask(dataAPI, "hardware", key)
	p.ask(decisionAPI, "hardware", key)
	p.auth("hardware", key)
	p.auth("hardware", phone)
	before := p.get("/metrics").want(t, http.StatusOK,
		`opa_passkey_decisions_total{outcome="allow",profile="hardware"} 3`,
		`opa_passkey_decisions_total{outcome="deny",profile="hardware"} 1`,
		`opa_passkey_findings_total{code="synced_not_allowed",kind="reason",profile="hardware"} 1`,
		`opa_passkey_key_refreshes_total{result="failure"} 0`,
		`http_request_duration_seconds_count{code="403",handler="v1/passkey/auth",method="get"} 1`,
		"opa_passkey_catalog_age_seconds ", "opa_passkey_catalog_stale ").body

	credential := s.key.NewCredential()
	for i := range 150 {
		p.send(fmt.Sprint("INVENTED", i), fmt.Sprint(forwardAuth, "invented", i), "", "Authorization", "Bearer "+key).want(t, http.StatusForbidden)
		p.ask(dataAPI, "aal2", s.issuer.SignInToken(fmt.Sprint("user_", i), credential, time.Now())).want(t, http.StatusOK, `"allow":true`)
	}
	after := p.get("/metrics").want(t, http.StatusOK, `opa_passkey_decisions_total{outcome="deny",profile=""} 150`, `code="other"`).body
	if grown := strings.Count(after, "\nopa_passkey") - strings.Count(before, "\nopa_passkey"); grown > 105 || strings.Contains(strings.ToLower(after), "invented") {
		t.Errorf("clients made %d series, want at most 105 and no invented label", grown)
	}
}

func TestTheCatalogRefreshesWhileTheConfigurationSaysSo(t *testing.T) {
	service, s := mdstest.Start(t), newSite(t)
	service.Publish(9000, mdstest.Entry(keyAAGUID, "Example Key", mdstest.NewRoot("Example Keys"), `{"status":"REVOKED","effectiveDate":"2024-01-01"}`))
	s.env = []string{serviceURL + "=" + service.URL, serviceCA + "=" + base64.StdEncoding.EncodeToString(service.Root.Raw)}
	p, token := s.serve(), s.registration(s.key)
	p.auth("baseline", token).want(t, http.StatusOK)

	s.write("passkey.yaml", baseConfig+"catalog_refresh: true")
	p.untilAuth("baseline", token, http.StatusForbidden)
	p.auth("baseline", token).wantHeaders(t, "X-Passkey-Reasons", "model_compromised")

	service.Answer(func(http.ResponseWriter, *http.Request) { t.Error("a restart asked the service again") })
	s.serve().auth("baseline", token).want(t, http.StatusForbidden, "model_compromised")
}

func TestGooglesListRefreshesWithTheCatalog(t *testing.T) {
	service, s := mdstest.Start(t), newSite(t)
	service.Publish(9000, mdstest.Entry(keyAAGUID, "Example Key", mdstest.NewRoot("Example Keys")))
	s.env = []string{serviceURL + "=" + service.URL, androidURL + "=" + service.AndroidURL(), serviceCA + "=" + base64.StdEncoding.EncodeToString(service.Root.Raw)}
	s.write("passkey.yaml", baseConfig+"catalog_refresh: true")
	untilMetrics := func(p *process, texts ...string) {
		t.Helper()
		for _, text := range texts {
			p.until("the metrics had "+text, func() bool { return strings.Contains(p.get("/metrics").body, text) })
		}
	}

	p := s.serve()
	untilMetrics(p, `refreshes_total{result="failure",source="android"} 1`, `refreshes_total{result="success",source="fido"} 1`)
	p.untilLogged(`"catalog_serial":9000`, 1) // The list's failure does not stop the rest.
	p.untilLogged(`"android_status":"none"`, 2)
	p.stop(syscall.SIGTERM)

	service.PublishAndroid(time.Now(), "1f", "2e")
	check(t, os.Remove(must(filepath.Glob(filepath.Join(s.dir, "state", "opa-passkey", "*.refresh-android")))[0])) // or it would back off
	p = s.serve()
	untilMetrics(p, `refreshes_total{result="success",source="android"} 1`, "\nopa_passkey_android_status_age_seconds ")
	p.untilLogged(`"android_status":"2`, 1)
}

func TestAStaleCatalogShowsAndDeniesNobody(t *testing.T) {
	s := newSite(t)
	s.write("catalog.json", `{"format": 1, "serial": 7, "date": "2020-05-01T00:00:00Z", "next_update": "2020-06-01T00:00:00Z",
		"models": [{"id": "`+keyAAGUID+`", "aaguid": "`+keyAAGUID+`", "name": "Example Key"}]}`)
	s.write("passkey.yaml", baseConfig+"catalog: catalog.json")
	p := s.serve()
	p.untilLogged("The catalog is out of date", 1)
	p.get("/metrics").want(t, http.StatusOK, "\nopa_passkey_catalog_stale 1")
	p.get("/health").want(t, http.StatusOK)
	p.auth("hardware", s.registration(s.key)).want(t, http.StatusOK)
}

// rollout watches hardware by default, and has it on trial.
const rollout = "profiles: {watched: {extends: hardware, mode: monitor}}\ndefault_profile: watched\ntrial: {default_profile: hardware}\n"

func TestTrialAndMonitorModeAreCountedAndLogged(t *testing.T) {
	s := newSite(t)
	s.write("passkey.yaml", baseConfig+rollout)
	p := s.serve("--set=decision_logs.console=true")
	for _, token := range []string{s.registration(s.phone), s.registration(s.key)} {
		p.auth("default", token).want(t, http.StatusOK)
		for _, route := range []string{decisionAPI, dataAPI} {
			p.send(http.MethodPost, route, `{"input":{"evidence":"`+token+`"}}`).want(t, http.StatusOK)
		}
	}
	p.get("/metrics").want(t, http.StatusOK,
		`opa_passkey_decisions_total{outcome="allow",profile="watched"} 6`,
		`opa_passkey_monitored_total{profile="watched"} 3`,
		`opa_passkey_findings_total{code="synced_not_allowed",kind="monitored",profile="watched"} 3`,
		`opa_passkey_trial_decisions_total{outcome="allow",profile="hardware",trial_outcome="allow"} 3`,
		`opa_passkey_trial_decisions_total{outcome="allow",profile="hardware",trial_outcome="deny"} 3`,
		`opa_passkey_findings_total{code="synced_not_allowed",kind="trial",profile="hardware"} 3`)
	for i, e := range p.events(6) {
		if phone := i < 3; !e.Result.Allow || e.Result.Trial == nil || e.Result.Trial.Allow == phone || (len(e.Result.Monitored) > 0) != phone {
			t.Errorf("event %d: want an allow that says whether trial and monitor mode would deny, got %+v", i, e.Result)
		}
	}
}
