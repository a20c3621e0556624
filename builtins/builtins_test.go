package builtins

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/trust/facts"
	"github.com/opa-passkey/opa-passkey/internal/trust/token"
	"github.com/opa-passkey/opa-passkey/internal/verifier"
	"github.com/opa-passkey/opa-passkey/metadata"
)

const aaguid = "aaaaaaaa-0000-4000-8000-000000000001"

var issuedAt = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

// A fixture is the input of the queries, and a context that trusts its issuer.
type fixture struct {
	*testing.T
	ctx   context.Context
	input map[string]any
}

func newFixture(t *testing.T) fixture {
	issuer, vendor := passkeytest.NewIssuer(), passkeytest.NewVendor("Vendor")
	credential := (&passkeytest.Authenticator{AAGUID: aaguid, Vendor: vendor}).NewCredential()
	created, asserted := credential.Register(passkeytest.WithChallenge([]byte("abc"))), credential.SignIn(passkeytest.WithSignCount(4))
	claims := issuer.RegistrationClaims("user-001", created, issuedAt)
	keys, err := token.ParseKeySet(issuer.JWKS())
	if err != nil {
		t.Fatal(err)
	}
	b64 := base64.StdEncoding.EncodeToString
	return fixture{t, verifier.NewContext(t.Context(), verifier.New(facts.Trust{Catalog: metadata.Embedded(), Keys: keys, Audience: passkeytest.Audience}, nil)), map[string]any{
		"token": issuer.Sign(claims), "claim": claims["attestationData"], "created": created, "asserted": asserted,
		"sign_in": issuer.SignInClaims("user-001", asserted, issuedAt)["assertionData"], "data": b64(asserted.AuthenticatorData),
		"cose": b64(credential.COSEKey()), "spki": b64(credential.SPKI()), "root": string(vendor.RootPEM()),
		"jwks": json.RawMessage(issuer.JWKS()), "other_jwks": string(passkeytest.NewIssuer().JWKS()),
		"model": map[string]any{"aaguid": aaguid, "name": "Pro Key", "roots": []string{b64(vendor.Root.Raw)}},
		"huge":  strings.Repeat("A", 1<<20), "number": 7,
	}}
}

func (f fixture) eval(query string) (string, error) {
	results, err := rego.New(rego.Query(query), rego.Input(f.input), rego.Time(issuedAt), rego.StrictBuiltinErrors(true)).Eval(f.ctx)
	if err != nil || len(results) == 0 {
		return "undefined", err
	}
	text, err := json.Marshal(results[0].Expressions[0].Value)
	return string(text), err
}

// gives checks that the JSON of each query's value begins so.
func (f fixture) gives(cases map[string]string) {
	f.Helper()
	for query, want := range cases {
		if got, err := f.eval(query); err != nil || !strings.HasPrefix(got, want) {
			f.Errorf("%s\n got %.300s, %v\nwant %s", query, got, err, want)
		}
	}
}

func TestVerify(t *testing.T) {
	const wrong = `"The options of passkey.verify are wrong: `
	newFixture(t).gives(map[string]string{
		`passkey.verify(input.token, {}).claims.sub`:                                   `"user-001"`,
		`passkey.verify({"accessToken": input.token}, {}).problems`:                    `[]`,
		`passkey.verify(input.token, {}).authenticator.assurance`:                      `"claimed"`,
		`passkey.verify(input.number, {}).problems[0].code`:                            `"input_invalid"`,
		`passkey.verify(null, {}).problems[0].code`:                                    `"input_invalid"`,
		`passkey.verify({"x": input.huge}, {}).problems[0].code`:                       `"input_too_large"`,
		`passkey.verify(input.token, {"challenge": "YWJj"}).verified`:                  `true`,
		`passkey.verify(input.token, {"challenge": "eA"}).problems[0].code`:            `"challenge_mismatch"`,
		`passkey.verify(input.token, {"challenge": ""}).problems[0].code`:              `"input_invalid"`,
		`passkey.verify(input.token, {"challenge": null}).problems[0].code`:            `"input_invalid"`,
		`passkey.verify(input.token, {"at": "2026-06-02T00:00:00Z"}).problems[0].code`: `"token_expired"`,

		`passkey.verify(input.token, {"models": [input.model]}).authenticator.assurance`:                                               `"attested"`,
		`passkey.verify(input.token, {"models": [object.union(input.model, {"roots": [input.root]})]}).authenticator.assurance`:        `"attested"`,
		`passkey.verify(input.token, {"token": {"jwks": [input.other_jwks, input.jwks]}, "challenge": "YWJj"}).verified`:               `true`,
		`passkey.verify(input.token, {"token": {"jwks": input.other_jwks}}).problems[0].code`:                                          `"token_invalid"`,
		`passkey.verify(input.token, {"token": {"issuer": "x"}}).problems[0].code`:                                                     `"token_claims_mismatch"`,
		`passkey.verify(input.token, {"relying_party": {"origins": ["https://other.example"]}}).problems[0].code`:                      `"origin_mismatch"`,
		`passkey.verify({"response": input.created}, {"token": {"required": false}, "relying_party": {"id": "example.com"}}).verified`: `true`,

		// Beside other options too, a user's claims stay the JSON that they were.
		`passkey.verify({"response": input.created}, {"token": {"required": false}, "relying_party": {"id": "example.com"}, "challenge": "YWJj",
			"trusted_user": {"subject": "007", "claims": {"n": 12345678901234567890123}}}).claims.n`: `12345678901234567890123`,
		`passkey.verify(input.token, {"token": {"required": true}, "challenge": "eA"}).problems[0].code`: `"challenge_mismatch"`,
		`passkey.verify(input.token, {"trusted_usr": {}}).problems[0].message`:                           wrong + `unknown key \"trusted_usr\"`,

		// An answer with options leaves no trace on one without.
		`[passkey.verify(input.token, o).verified | some o in [{}, {"token": {"audience": "x"}}, {}]]`: `[true,false,true]`,

		`passkey.verify(input.token, {"tokn": {}}).problems[0].message`:                                                                           wrong + `unknown key \"tokn\"`,
		`passkey.verify(input.token, input.number).problems[0].message`:                                                                           wrong,
		`passkey.verify(input.token, {"at": "today"}).problems[0].message`:                                                                        wrong + `at: not an RFC 3339 time`,
		`passkey.verify(input.token, {"token": {"jwks": "jwks.json"}}).problems[0].message`:                                                       wrong + `token.jwks: found a single value`,
		`passkey.verify(input.token, {"token": {"jwks": "http://127.0.0.1:1"}}).problems[0].message`:                                              wrong + `token.jwks: found a single value`,
		`passkey.verify(input.token, {"token": {"jwks": {"keys": []}}}).problems[0].message`:                                                      wrong + `token.jwks: it holds no keys`,
		`passkey.verify(input.token, {"models": [object.union(input.model, {"roots": ["../examples/roots/fernhill.pem"]})]}).problems[0].message`: wrong + `models.roots: not a certificate`,
	})
}

func TestDecoders(t *testing.T) {
	f := newFixture(t)
	f.gives(map[string]string{
		`passkey.decode(input.token).token.claims.sub`:                                    `"user-001"`,
		`passkey.decode(input.token).attestation.authenticator_data.credential.aaguid`:    `"` + aaguid + `"`,
		`passkey.decode(input.token).problems`:                                            `undefined`,
		`contains(json.marshal(passkey.decode(input.token)), split(input.token, ".")[2])`: `false`,
		`passkey.decode({"passkeyInfo": {"assertionResult": input.asserted}}).ceremony`:   `"authentication"`,

		`[d.problems[0].code, d.ceremony, d.beside.ceremony] == ["evidence_mismatch", "registration", "authentication"]; d = passkey.decode({"accessToken": input.token, "response": input.asserted})`: `true`,

		`passkey.decode_attestation(input.claim) == passkey.decode_attestation(input.created)`: `true`,
		`passkey.decode_attestation({"response": input.created}).statement.certificates[0].ca`: `false`,
		`passkey.decode_attestation({"response": input.asserted}).problems[0].message`:         `"This is a sign-in`,
		`passkey.decode_assertion({"response": input.created}).problems[0].message`:            `"This is a registration`,
		`passkey.decode_assertion(input.sign_in).client_data.type`:                             `"webauthn.get"`,
		`passkey.decode_assertion(json.marshal(input.asserted)).authenticator_data.sign_count`: `4`,
		`passkey.decode_authenticator_data(input.data).flags.user_verified`:                    `true`,
		`passkey.decode_public_key(input.cose).crv`:                                            `"P-256"`,
		`passkey.decode_public_key(input.cose).x == passkey.decode_public_key(input.spki).x`:   `true`,
		`passkey.decode_cbor("omFhAQJBAQ")`:                                                    `{"2":"AQ","a":1}`,
	})
	for _, name := range []string{"", "_attestation", "_assertion", "_authenticator_data", "_public_key", "_cbor"} {
		f.gives(map[string]string{
			"passkey.decode" + name + `("*").problems[0].code`:          `"`,
			"passkey.decode" + name + `("").problems[0].code`:           `"`,
			"passkey.decode" + name + `(input.number).problems[0].code`: `"input_invalid"`,
			"passkey.decode" + name + `(input.huge).problems[0].code`:   `"input_too_large"`,
		})
	}
}

func TestModels(t *testing.T) {
	newFixture(t).gives(map[string]string{
		`passkey.model("{EA9B8D66-4D01-1D21-3CE4-B6B48CB575D4}").name`:                                                           `"Google Password Manager"`,
		`passkey.model("apple-platform").hardware`:                                                                               `true`,
		`passkey.model("` + aaguid + `")`:                                                                                        `undefined`,
		`{p | some m in passkey.models(); m.aaguid; some p in passkey.verify(input.token, {"models": [m]}).problems}`:            `[]`,
		`passkey.model(input.number)`:                                                                                            `undefined`,
		`{(passkey.model(id) == m) | some m in passkey.models(); some id in array.concat([m.id], object.get(m, "key_ids", []))}`: `[true]`,
		`{a | some m in passkey.models(); some a in m.advisories}`:                                                               `["CVE-2020-27208","CVE-2021-3011","SB-2024-01","YSA-2024-03"]`,
	})
}

func TestPartialEvaluationKeepsWhatCanChange(t *testing.T) {
	for _, call := range []string{`passkey.verify("x", {})`, `passkey.model("x")`, `passkey.models()`} {
		partial, err := rego.New(rego.Query("input.x == "+call), rego.Unknowns([]string{"input"})).Partial(newFixture(t).ctx)
		if err != nil || len(partial.Queries) != 1 || !strings.Contains(partial.Queries[0].String(), "passkey.") {
			t.Errorf("%s: got %v, %v; want one query that keeps the call", call, partial, err)
		}
	}
}

func TestAPanicIsADenial(t *testing.T) {
	for _, b := range []builtin{verify, decode, models} {
		b.call = func(rego.BuiltinContext, []*ast.Term) (*ast.Term, error) { panic("a token") }
		term, err := b.guarded(rego.BuiltinContext{}, nil)
		if _, halts := err.(*rego.HaltError); halts != (b.fault == nil) { //nolint:errorlint // It is not wrapped.
			t.Errorf("%s gives %v; want a halt only from a builtin that cannot deny", b.Name, err)
		}
		if err == nil && (!strings.Contains(term.String(), "input_invalid") || strings.Contains(term.String(), "a token")) {
			t.Errorf("%s gives %v; want input_invalid, without the panic's text", b.Name, term)
		}
	}
}

func TestTheProcessLoadsItsConfigurationOnFirstUse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "passkey.yaml")
	t.Setenv(config.EnvVar, path)
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	t.Cleanup(func() { processScope.scope = nil })
	query := rego.New(rego.Query(`passkey.model("` + aaguid + `").name == "Pro Key"`))
	if results, err := query.Eval(t.Context()); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("with no configuration, got %v, %v", results, err)
	}
	if err := os.WriteFile(path, []byte("models: [{name: Pro Key, aaguid: "+aaguid+"}]"), 0o600); err != nil {
		t.Fatal(err)
	}
	if results, err := query.Eval(t.Context()); err != nil || !results.Allowed() {
		t.Errorf("got %v, %v; want true", results, err)
	}
}

func TestOtherOptionsLeaveATrustedUserUnchanged(t *testing.T) {
	user := `{"claims":{"` + strings.Repeat("k", 2000) + `":"😀","n":12345678901234567890123},"subject":"007"}`
	var request facts.Request
	options := ast.MustParseTerm(`{"challenge": "Yw", "token": {"required": true}, "trusted_user": ` + user + `}`)
	_, err := applyOptions(options, verifier.ScopeOf(newFixture(t).ctx), &request)
	if err != nil || string(request.TrustedUser) != user || request.Challenge != "Yw" {
		t.Errorf("got %s, the challenge %q and %v; want the user as given, and Yw", request.TrustedUser, request.Challenge, err)
	}
}
