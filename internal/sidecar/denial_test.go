package sidecar_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv/browser"
	"github.com/opa-passkey/opa-passkey/passkey"
)

const browserAccept = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"

// failingRule is an error under aal2, since its two values conflict.
const failingRule = `package authenticators.custom

deny contains {"code": "closed", "message": "Set closed: false in secret.rego."} if input.profile == "aal3"

deny contains {"code": "never", "message": "Never."} if conflict == 3

conflict := n if {
	input.profile == "aal2"
	some n in [1, 2]
}
`

func TestForwardAuthTellsThePersonWhatToDoAndNothingElse(t *testing.T) {
	s := newSite(t)
	s.write("secret.rego", failingRule)
	s.write("passkey.yaml", baseConfig+"policy: secret.rego\nprofiles: {secret: {}}\nhelp: {text: Call 4400., url: \"https://help.example.com\"}")
	p, key, phone := s.serve(), s.registration(s.key), s.registration(s.phone)
	for _, c := range []struct {
		profile, token string
		status         int
	}{
		{"hardware", phone, http.StatusForbidden},
		{"aal3", key, http.StatusForbidden},
		{"absent", key, http.StatusForbidden},
		{"hardware", "", http.StatusUnauthorized},
		{"hardware", newSite(t).registration(s.key), http.StatusUnauthorized},
		{"aal2", key, http.StatusServiceUnavailable},
	} {
		document := p.auth(c.profile, c.token).want(t, c.status)
		var told passkey.Decision
		check(t, json.Unmarshal([]byte(document.body), &told))
		if told.Allow || told.UserMessage == "" || told.Help == nil || *told.Help != (passkey.Help{Text: "Call 4400.", URL: "https://help.example.com"}) {
			t.Errorf("want a user_message and the help, got %s", document.body)
		}
		page := p.send(http.MethodGet, forwardAuth+c.profile, "", "Authorization", "Bearer "+c.token, "Accept", browserAccept).
			want(t, c.status, "<h1>", "Call 4400.", `href="https://help.example.com"`)
		for _, word := range []string{"secret", "rego", "min_assurance", "Set ", "jwks", "eval_", "facts", subject, s.dir} {
			if all := document.body + page.body + asJSON(document.header); strings.Contains(all, word) {
				t.Errorf("%s: the person is told %q: %s", c.profile, word, all)
			}
		}
	}
	p.untilLogged("eval_conflict_error", 2)
	p.ask(decisionAPI, "aal2", key).want(t, http.StatusServiceUnavailable, "secret.rego")
	p.get("/v1/passkey/denial/200").want(t, http.StatusNotFound)
}

func TestABrowserShowsTheDenialBehindNginx(t *testing.T) {
	s, sidecar, nginx := startProxy(t, "nginx", configureNginx)
	const message = `<script>document.title = "ran"</script> is 100% text, ça va.`
	s.write("step_up.rego", "package authenticators.custom\n\ndeny contains "+asJSON(map[string]string{"code": "<b>", "message": "No.", "user_message": message}))
	sidecar.reload()

	origin := strings.Replace(nginx.url, "127.0.0.1", "localhost", 1)
	tab := browser.Open(t, origin)
	shown := func() string {
		return must(chromedp.Run(tab, chromedp.Evaluate[string](
			`[document.documentElement.lang, document.title, document.querySelector("main").innerText, document.querySelector("main a").href].join("\n")`)))
	}
	if got := shown(); !strings.HasPrefix(got, "en\nSign in to continue\n") {
		t.Errorf("with no token, the page shows %q, want the title that asks to sign in", got)
	}
	must(chromedp.Run(tab, chromedp.Evaluate[string](`document.cookie = "access_token=`+s.registration(s.key)+`"`)))
	check(t, chromedp.Do(tab, chromedp.Navigate(origin+"/orders")))
	got := shown()
	for _, want := range []string{"en\nAccess denied\n", message, "The service desk can give you a security key.", "<b>", "https://help.example.com/passkeys"} {
		if !strings.Contains(got, want) {
			t.Errorf("the page lacks %q: %q", want, got)
		}
	}
}
