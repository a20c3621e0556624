package fleet_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/fleet"
	"github.com/opa-passkey/opa-passkey/internal/fleet/importer"
	"github.com/opa-passkey/opa-passkey/internal/registry"
	"github.com/opa-passkey/opa-passkey/internal/registry/admin"
	"github.com/opa-passkey/opa-passkey/internal/scan"
	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/verifier"
	"github.com/opa-passkey/opa-passkey/passkey"
)

const (
	keyAAGUID   = "aaaaaaaa-0000-4000-8000-000000000001"
	phoneAAGUID = "bbbbbbbb-0000-4000-8000-000000000002"
	twinAAGUID  = "cccccccc-0000-4000-8000-000000000003"

	// The configurations of a site that trusts the vendor of key, and of one that does not.
	trusting   = "models:\n- {aaguid: $KEY, name: Example Key, hardware: true, roots: [root.pem]}\n"
	untrusting = "models:\n- {aaguid: $KEY, name: Example Key, hardware: true}\n"
	noPhones   = "profiles: {no-phones: {deny: [$PHONE]}}\n"
)

var (
	issuer = passkeytest.NewIssuer()
	vendor = passkeytest.NewVendor("Example Keys")
	key    = &passkeytest.Authenticator{AAGUID: keyAAGUID, Vendor: vendor}
	phone  = &passkeytest.Authenticator{AAGUID: phoneAAGUID, Format: "none", Synced: true}
	now    = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

	expand = strings.NewReplacer("$KEY", keyAAGUID, "$PHONE", phoneAAGUID, "$TWIN", twinAAGUID).Replace
)

// A site is a configuration and a registry. Its engine is that of a sidecar.
type site struct {
	t      *testing.T
	db     *registry.DB
	engine *engine.Engine

	reporter *engine.Engine
	keys     fleet.Keys
}

func newSite(t *testing.T, configuration string) *site {
	t.Helper()
	return newSiteAt(t, configuration, filepath.Join(t.TempDir(), "registry.db"))
}

func newSiteAt(t *testing.T, configuration, location string) *site {
	t.Helper()
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	if !strings.Contains(configuration, "token:") {
		configuration += "\ntoken: {jwks: jwks.json}"
	}
	dir := write(t, map[string]string{"passkey.yaml": configuration, "root.pem": string(vendor.RootPEM()), "jwks.json": string(issuer.JWKS())})
	settings, catalog, err := config.Open(filepath.Join(dir, "passkey.yaml"))
	check(t, err)
	db, err := registry.Connect(t.Context(), location, registry.Create)
	check(t, err)
	e, err := engine.Open(t.Context(), settings, catalog, verifier.Options{Registry: db})
	check(t, err)
	t.Cleanup(func() {
		check(t, e.Close())
		check(t, db.Close())
	})
	return &site{t: t, db: db, engine: e}
}

func write(t *testing.T, files map[string]string) (dir string) {
	dir = t.TempDir()
	for name, text := range files {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(expand(text)), 0o600))
	}
	return dir
}

// open returns a file for each text.
func open(t *testing.T, texts ...string) *scan.Input {
	files := map[string]string{}
	for i, text := range texts {
		files[fmt.Sprint("file-", i)] = text
	}
	input, err := scan.Open(t.Context(), []string{write(t, files)}, scan.Options{})
	check(t, err)
	t.Cleanup(input.Close)
	return input
}

func credential(model *passkeytest.Authenticator, passkeyID string) *passkeytest.Credential {
	c := model.NewCredential()
	c.PasskeyID = passkeyID
	return c
}

// remember has the sidecar see tokens.
func (s *site) remember(tokens ...string) {
	s.t.Helper()
	var requests []passkey.Request
	for _, token := range tokens {
		requests = append(requests, passkey.Request{Evidence: token, At: now, AsIssued: true})
	}
	_, err := s.engine.Remember(s.t.Context(), requests...)
	check(s.t, err)
}

func (s *site) register(subject, passkeyID string, model *passkeytest.Authenticator) *passkeytest.Credential {
	s.t.Helper()
	c := credential(model, passkeyID)
	s.remember(issuer.RegistrationToken(subject, c, now))
	return c
}

// wantSignIn checks the assurance that the sidecar gives a sign-in.
func (s *site) wantSignIn(subject string, c *passkeytest.Credential, want passkey.Assurance) {
	s.t.Helper()
	decision, err := s.engine.Decide(s.t.Context(), passkey.Request{Evidence: issuer.SignInToken(subject, c, now), At: now})
	if got := decision.Facts; err != nil || !got.Verified || got.Authenticator.Assurance != want {
		s.t.Errorf("the sign-in of %s is %s with problems %v (%v), want %s", subject, got.Authenticator.Assurance, got.Problems, err, want)
	}
}

// tryImport imports texts, and returns the counts as "TAKEN/KNOWN/REJECTED" with the rejections.
func (s *site) tryImport(texts ...string) (counts, rejections string, err error) {
	job := &importer.Importer{DB: s.db, Verifier: s.engine.Verifier, Now: now, Rejected: func(_ *scan.File, line int, why error) {
		rejections += fmt.Sprintf("%d: %v\n", line, why)
	}}
	result, err := job.Import(s.t.Context(), open(s.t, texts...).Files)
	return fmt.Sprintf("%d/%d/%d", result.Taken, result.Known, result.Rejected), rejections, err
}

// load is tryImport for a file that fails only if it has nothing but rejected rows.
func (s *site) load(text, want string) (rejections string) {
	s.t.Helper()
	got, rejections, err := s.tryImport(text)
	if got != want || (err != nil) != strings.HasPrefix(want, "0/0/") {
		s.t.Fatalf("taken/known/rejected are %s with the error %v, want %s\n%s", got, err, want, rejections)
	}
	return rejections
}

func (s *site) export() string {
	s.t.Helper()
	var text strings.Builder
	_, err := admin.Export(s.t.Context(), &text, s.db, admin.Selection{})
	check(s.t, err)
	return text.String()
}

// report is of the texts, or else of the registry.
func (s *site) report(options fleet.Options, texts ...string) *fleet.Report {
	s.t.Helper()
	ctx, keys := s.t.Context(), &s.keys
	if s.reporter == nil {
		e, err := engine.Open(ctx, s.engine.Config, s.engine.Catalog, verifier.Options{Registry: keys})
		check(s.t, err)
		s.t.Cleanup(func() { check(s.t, e.Close()) })
		s.reporter = e
	}
	if options.At.IsZero() {
		options.At = now
	}
	options.DormantDays = cmp.Or(options.DormantDays, 90)
	inventory, err := fleet.New(s.reporter, options)
	check(s.t, err)
	if len(texts) == 0 {
		check(s.t, inventory.AddRegistry(ctx, s.db, admin.Selection{}))
	} else {
		check(s.t, inventory.AddFiles(ctx, open(s.t, texts...), keys))
	}
	report, err := inventory.Report(ctx)
	check(s.t, err)
	return report
}

// wantPasskeys compares each passkey's "ID ASSURANCE REASONS".
func wantPasskeys(t *testing.T, r *fleet.Report, want ...string) {
	t.Helper()
	var got []string
	for _, p := range r.Passkeys {
		got = append(got, strings.TrimSpace(fmt.Sprint(p.ID(), " ", p.Authenticator.Assurance, " ", printable.Codes(p.Verdict.Reasons))))
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("the passkeys are\n\t%q, want\n\t%q", got, want)
	}
}

// wantFindings compares whom or what the findings of a code name.
func wantFindings[C ~string](t *testing.T, r *fleet.Report, code C, want ...string) {
	t.Helper()
	var got []string
	for _, f := range r.FindingsOf(fleet.Code(code)) {
		if name := f.PasskeyID + f.DeviceID; name != "" {
			got = append(got, name)
		} else {
			got = append(got, f.Subject)
		}
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("%s names %q, want %q", code, got, want)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func lines(all ...string) string { return strings.Join(all, "\n") + "\n" }
