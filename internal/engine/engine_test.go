package engine

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/passkey"
	"github.com/opa-passkey/opa-passkey/plugin"
)

const aaguid = "aaaaaaaa-0000-4000-8000-000000000001"

var (
	issuer     = passkeytest.NewIssuer()
	vendor     = passkeytest.NewVendor("Vendor")
	credential = (&passkeytest.Authenticator{AAGUID: aaguid, Vendor: vendor}).NewCredential()
)

// load writes passkey.yaml, and any files that follow it as in a txtar, into dir.
func load(t *testing.T, dir, files string) (*Engine, error) {
	t.Setenv("XDG_STATE_HOME", filepath.Join(dir, "state"))
	archive := "-- jwks.json --\n" + string(issuer.JWKS()) + "\n-- root.pem --\n" + string(vendor.RootPEM()) + "-- passkey.yaml --\n" + files
	for _, file := range txtar.Parse([]byte(archive)).Files {
		path := filepath.Join(dir, file.Name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, file.Data, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	e, err := Load(t.Context(), Options{Settings: plugin.Settings{Config: filepath.Join(dir, "passkey.yaml")}})
	if err == nil {
		t.Cleanup(func() { e.Close() })
	}
	return e, err
}

func mustLoad(t *testing.T, dir, files string) *Engine {
	e, err := load(t, dir, "token: {jwks: jwks.json}\n"+files)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func wantReasons(t *testing.T, e *Engine, request passkey.Request, want ...passkey.Code) {
	t.Helper()
	decision, err := e.Decide(t.Context(), request)
	var got []passkey.Code
	for _, reason := range decision.Reasons {
		got = append(got, reason.Code)
	}
	if err != nil || !slices.Equal(got, want) || decision.Allow != (want == nil) || decision.Facts.Claims != nil {
		t.Errorf("got %+v, %v; want %v", decision, err, want)
	}
}

func TestARememberedCredentialFollowsTheCatalog(t *testing.T) {
	dir := t.TempDir()
	under := func(entry string) *Engine {
		return mustLoad(t, dir, "registry: r.db\ndefault_profile: hardware\nmodels: [{aaguid: "+aaguid+", name: Pro Key, hardware: true"+entry+"}]")
	}
	signIn := passkey.Request{Evidence: issuer.SignInToken("user-001", credential, time.Now())}
	e := under("")
	wantReasons(t, e, signIn, passkey.AssuranceTooLow, passkey.HardwareRequired, passkey.ModelUnknown)
	if _, err := os.Stat(filepath.Join(dir, "r.db")); err == nil || len(e.Warnings) != 1 {
		t.Errorf("deciding made a registry, or the warnings are %q; want one, that there is none", e.Warnings)
	}
	if _, err := e.Remember(t.Context(), passkey.Request{Evidence: issuer.RegistrationToken("user-001", credential, time.Now())}); err != nil {
		t.Fatal(err)
	}
	wantReasons(t, e, signIn, passkey.AssuranceTooLow)
	wantReasons(t, under(", roots: root.pem"), signIn)
	wantReasons(t, under(", roots: root.pem, reports: [{status: REVOKED}]"), signIn, passkey.ModelCompromised)
}

func TestOnlyTheCallerSetsTheTime(t *testing.T) {
	e, issued := mustLoad(t, t.TempDir(), "exceptions: [{subject: user-001, waive: [user_not_verified], until: 2025-01-31, reason: x}]"), time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)
	old := issuer.Sign(issuer.SignInClaims("user-001", credential.SignIn(passkeytest.WithFlags(passkeytest.UserPresent)), issued))
	wantReasons(t, e, passkey.Request{Evidence: old}, passkey.TokenExpired)
	wantReasons(t, e, passkey.Request{Evidence: `{"at":"2025-01-01T00:00:00Z","accessToken":"` + old + `"}`}, passkey.TokenExpired)
	wantReasons(t, e, passkey.Request{Evidence: old, At: issued, Profile: "aal2"})
	wantReasons(t, e, passkey.Request{Evidence: old, AsIssued: true})
	wantReasons(t, e, passkey.Request{Evidence: old, AsIssued: true, Profile: "aal2"}, passkey.UserNotVerified) // The exception is over.

	// OPA counts nanoseconds in 64 bits, which would wrap round to the token's lifetime.
	wrapped := issued.Add(1<<63 - 1).Add(1<<63 - 1).Add(time.Second)
	if decision, err := e.Decide(t.Context(), passkey.Request{Evidence: old, At: wrapped}); err == nil {
		t.Errorf("in %d, got %+v; want an error", wrapped.Year(), decision)
	}
}

func TestTheUsersPolicy(t *testing.T) {
	rule := func(code string) string {
		return "package authenticators.custom\ndeny contains {\"code\": \"" + code + "\", \"message\": \"No.\"}\n"
	}
	e := mustLoad(t, t.TempDir(), "policy: [rules, rules/a.rego, named.txt, empty]\n"+
		"-- rules/a.rego --\n"+rule("a")+"default once := 1\n-- rules/deep/b.rego --\n\ufeff"+rule("b")+"-- named.txt --\n"+rule("c")+
		"-- rules/..data/a.rego --\n"+rule("hidden")+"-- rules/a_test.rego --\n"+rule("test")+"-- empty/notes.md --\n")
	wantReasons(t, e, passkey.Request{Evidence: issuer.SignInToken("user-001", credential, time.Now())}, "a", "b", "c")
	if len(e.Warnings) != 1 || !strings.Contains(e.Warnings[0], "empty holds no .rego file") {
		t.Errorf("the warnings are %q, want one about the empty folder", e.Warnings)
	}
}

func TestARuleThatNoDecisionReadsGetsAWarning(t *testing.T) {
	const files = "policy: rules\n-- rules/slip.rego --\npackage authenticator.custom\ndeny contains 1\n" +
		"-- rules/used.rego --\npackage shared\ndeny contains 1\n" +
		"-- rules/custom.rego --\npackage authenticators.custom\nimport data.shared\ndeny contains x if some x in shared.deny\n"
	if e := mustLoad(t, t.TempDir(), files); len(e.Warnings) != 1 || !strings.Contains(e.Warnings[0], "slip.rego") {
		t.Errorf("the warnings are %q, want one about slip.rego", e.Warnings)
	}
}

func TestWhatStopsTheStart(t *testing.T) {
	const policy = "token: {jwks: jwks.json}\npolicy: p.rego\n-- p.rego --\npackage authenticators.custom\n"
	for files, want := range map[string]string{
		"{}":                      ErrNoKeys.Error(),
		"token: {jwks: root.pem}": "root.pem: it is not a JWKS",
		policy + "deny contains":  "p.rego:",
		policy + "x := data.authenticators.facts.subjct": `have: "subjct"`,
		"token: {jwks: jwks.json}\nregistry: root.pem":   "root.pem",
	} {
		if _, err := load(t, t.TempDir(), files); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", files, err, want)
		}
	}
}

func TestAnErrorIsNeverAnAllow(t *testing.T) {
	request := passkey.Request{Evidence: issuer.SignInToken("user-001", credential, time.Now())}
	const custom = "policy: p.rego\n-- p.rego --\npackage authenticators.custom\n"
	e := mustLoad(t, t.TempDir(), custom+"deny := 1 if input.evidence\ndeny := 2 if input.evidence")
	if decision, err := e.Decide(t.Context(), request); err == nil || decision.Allow || strings.Contains(err.Error(), request.Evidence) {
		t.Errorf("a conflict gives %+v, %v; want an error that does not quote the evidence", decision, err)
	}
	e = mustLoad(t, t.TempDir(), custom+"deny contains 1 if { r := numbers.range(1, 10000); r[_] + r[_] + r[_] < 0 }")
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if decision, err := e.Decide(ctx, request); !errors.Is(err, context.DeadlineExceeded) || decision.Allow {
		t.Errorf("an endless rule gives %+v, %v; want the deadline's error", decision, err)
	}
	if err := e.Eval(t.Context(), "data.absent", nil, new(bool)); err == nil {
		t.Error("an undefined query is no error")
	}
}

// A call that is cut short looks to the rule like one that failed, and OPA may finish before it notices why.
func TestARuleThatIsCutShortGivesNoDecision(t *testing.T) {
	service := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer service.Close()
	e := mustLoad(t, t.TempDir(), fmt.Sprintf(`policy: p.rego
-- p.rego --
package authenticators.custom
deny contains {"code": "listed", "message": "No."} if http.send({"method": "GET", "url": %q, "raise_error": false}).status_code == 200`, service.URL))
	request := passkey.Request{Evidence: issuer.SignInToken("user-001", credential, time.Now())}
	wantReasons(t, e, request, "listed")
	for range 50 {
		ctx, cancel := context.WithCancel(t.Context())
		ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GetConn: func(string) { cancel() }})
		if decision, err := e.Decide(ctx, request); !errors.Is(err, context.Canceled) || decision.Allow {
			t.Fatalf("allow is %t and the error %v, want a denial and %v", decision.Allow, err, context.Canceled)
		}
	}
}
