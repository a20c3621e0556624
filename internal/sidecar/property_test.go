package sidecar_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/bundle"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/util"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/sidecar"
	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// TestAnswersEqualPlainEvaluation keeps one sidecar through reloads and pulled bundles. The same few
// passkeys ask under each policy, so a verdict that outlived its policy or its person would show.
func TestAnswersEqualPlainEvaluation(t *testing.T) {
	var control controlPlane
	control.publish(t, &[]string{"app"}, "package app\n")
	s := newSite(t)
	d := &dice{Rand: rand.New(rand.NewPCG(14, 1)), site: s}
	p := control.join(s)
	p.untilHealth(http.StatusOK)
	control.bundle.Store(nil)

	outcomes := map[bool]int{}
	compare := func(when string, policy bundle.Bundle) {
		t.Helper()
		query := must(rego.New(rego.ParsedBundle("policy", &policy),
			rego.Query("data.authenticators.decision with input as input.input with data.authenticators.facts as input.facts")).PrepareForEval(t.Context()))
		for range 25 {
			route, input := d.request()
			var facts struct{ Result any }
			check(t, util.UnmarshalJSON([]byte(p.post("/v1/data/authenticators/facts", input).body), &facts))
			want := must(query.Eval(t.Context(), rego.EvalInput(map[string]any{"input": input, "facts": facts.Result})))[0].Expressions[0].Value
			if got, ok := p.gives(route, input, want); !ok {
				t.Fatalf("%s, %s gave\n%s\nwant\n%s\nunder\n%s", when, route, got, asJSON(want), asJSON(policy.Data))
			}
			outcomes[want.(map[string]any)["allow"] == true]++
		}
	}

	for round := range 4 {
		var local bundle.Bundle
		p.reloadBy(func() { local = d.policy("passkey.yaml") })
		compare(fmt.Sprint("after reload ", round), local)
	}
	released := must(bundle.NewReader(bytes.NewReader(must(os.ReadFile(filepath.Join("testdata", "first-release.tar.gz"))))).Read())
	for round, pulled := range []bundle.Bundle{d.policy("fleet.yaml"), released, d.policy("fleet.yaml"), tampered(d.policy("fleet.yaml")), d.policy("fleet.yaml")} {
		const warning = "not this release's own"
		before := p.logged(warning)
		control.activate(p, pulled)
		foreign := round%2 == 1
		compare(fmt.Sprint("after pull ", round), pulled)
		if warned := p.logged(warning) > before; warned != foreign {
			t.Errorf("after pull %d, the warning of another's rules is %t, want %t", round, warned, foreign)
		}
		if foreign {
			p.reloadBy(func() { d.policy("passkey.yaml") })
			compare(fmt.Sprint("after a reload under pull ", round), pulled)
		}
	}
	if outcomes[true] < 40 || outcomes[false] < 40 {
		t.Errorf("the outcomes are %v, want plenty of each", outcomes)
	}
}

// gives reports whether a route gives a decision, or as much of it as that route shows.
func (p *process) gives(route string, input map[string]any, decision any) (got string, ok bool) {
	if route != forwardAuth {
		var body struct{ Result any }
		got = p.post(route, input).body
		return got, util.UnmarshalJSON([]byte(got), &body) == nil && reflect.DeepEqual(body.Result, decision)
	}
	var want passkey.Decision
	check(p.t, json.Unmarshal([]byte(asJSON(decision)), &want))
	profile, named := input["profile"].(string)
	if !named {
		profile = "default"
	}
	r := p.auth(profile, input["evidence"].(string))
	if want.Allow {
		return fmt.Sprint(r), r.status == http.StatusOK && r.header.Get("X-Passkey-Subject") == want.Facts.Subject && r.header.Get("X-Passkey-Warnings") == codeList(want.Warnings)
	}
	return fmt.Sprint(r), r.status/100 == 4 && r.header.Get("X-Passkey-Reasons") == codeList(want.Reasons) && strings.Contains(r.body, want.UserMessage)
}

func codeList(findings []passkey.Finding) string {
	var codes []string
	for _, finding := range findings {
		if !slices.Contains(codes, string(finding.Code)) {
			codes = append(codes, string(finding.Code))
		}
	}
	return strings.Join(codes, ",")
}

// tampered makes a bundled rule read the subject, as none of our own may.
func tampered(b bundle.Bundle) bundle.Bundle {
	for i, file := range b.Modules {
		if strings.HasSuffix(file.Path, "rules/passkey_required.rego") {
			text := strings.Replace(string(file.Raw), "not input.facts.passkey", `input.facts.subject == "user-1"`, 1)
			if text == string(file.Raw) {
				panic("passkey_required.rego no longer reads input.facts.passkey")
			}
			b.Modules[i].Raw, b.Modules[i].Parsed = []byte(text), ast.MustParseModule(text)
			b.Manifest.Revision += "-tampered"
			return b
		}
	}
	panic("the bundle lacks passkey_required.rego")
}

// dice make up policies and requests.
type dice struct {
	*rand.Rand
	site        *site
	credentials []*passkeytest.Credential
}

func pick[T any](d *dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d *dice) profileName() string {
	return pick(d, "baseline", "aal2", "hardware", "aal3", "staff", "staff")
}

// policy writes a configuration and its rules, and returns them as a bundle.
func (d *dice) policy(name string) bundle.Bundle {
	s, folder := d.site, fmt.Sprint("rules-", d.Uint32())
	s.write(folder+"/authenticators/watched/data.json", fmt.Sprintf(`{"user-%d": true}`, d.IntN(3)))
	s.write(folder+"/custom.rego", "package authenticators.custom\n\n"+pick(d, "", "",
		`deny contains {"code": "watched", "message": "Watched."} if data.authenticators.watched[data.authenticators.facts.subject]`,
		`warn contains {"code": "large", "message": sprintf("%v", [input.amount])} if input.amount > 50`,
		`deny contains {"code": "odd", "message": "Odd."} if data.authenticators.facts.credential.sign_count % 2 == 1`))
	s.write(name, baseConfig+strings.Join([]string{
		"policy: " + folder,
		fmt.Sprintf("profiles: {staff: {mode: %s, %s}}", pick(d, "enforce", "enforce", "monitor"),
			pick(d, "extends: hardware", "synced: false", "user_verification: true", "deny: ["+keyAAGUID+"]", "allow: [{hardware: true}]")),
		"default_profile: " + d.profileName(),
		pick(d, "", "assign: [{claim: groups, value: admins, profile: "+d.profileName()+"}]", "assign: [{claim: sub, value: user-2, profile: "+d.profileName()+"}]"),
		pick(d, "", "trial: {default_profile: "+d.profileName()+"}"),
		pick(d, "", fmt.Sprintf("exceptions: [{subject: user-%d, waive: [fips_required, model_denied, synced_not_allowed], until: 2099-01-01}]", d.IntN(3))),
	}, "\n"))
	return s.bundle(name)
}

// request returns a route, and an input that it can be given.
func (d *dice) request() (route string, input map[string]any) {
	s := d.site
	for len(d.credentials) < 6 {
		d.credentials = append(d.credentials, pick(d, s.key, s.key, s.phone).NewCredential())
	}
	n := d.IntN(len(d.credentials))
	user, credential, at := fmt.Sprint("user-", n%3), d.credentials[n], time.Now()
	if d.IntN(15) == 0 {
		at = at.Add(-time.Hour)
	}
	claims := s.issuer.RegistrationClaims(user, credential.Register(), at)
	if d.IntN(3) > 0 {
		claims = s.issuer.SignInClaims(user, credential.SignIn(pick(d, nil, nil, []passkeytest.Option{passkeytest.WithFlags(passkeytest.UserPresent)})...), at)
	}
	claims["groups"] = pick(d, []string{"admins"}, []string{"sales"})
	route, input = pick(d, forwardAuth, decisionAPI, decisionAPI, dataAPI, dataAPI+"?pretty"), map[string]any{"evidence": s.issuer.Sign(claims)}
	if d.IntN(2) == 0 {
		input["profile"] = pick(d, d.profileName(), d.profileName(), d.profileName(), "absent")
	}
	if route != forwardAuth {
		input["amount"] = d.IntN(100)
	}
	return route, input
}

// bundle returns what the bundle command would write of a configuration.
func (s *site) bundle(name string) bundle.Bundle {
	settings, catalog, err := config.Open(filepath.Join(s.dir, name))
	check(s.t, err)
	return must(sidecar.NewBundle(must(engine.LoadPolicy(settings, catalog))))
}
