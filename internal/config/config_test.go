package config_test

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
	"github.com/opa-passkey/opa-passkey/metadata"
)

const (
	keyA  = "aaaaaaaa-1111-4000-8000-000000000001"
	keyB  = "bbbbbbbb-1111-4000-8000-000000000002"
	u2fID = "0123456789abcdef0123456789abcdef01234567"
)

func parse(t *testing.T, text string) *config.Config {
	t.Helper()
	c, err := config.Parse("passkey.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestLoadLooksInOrder(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv(config.EnvVar, "")
	audience := func(path string) string {
		t.Helper()
		c, err := config.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		return c.Token.Audience
	}
	equal(t, audience(""), "")
	write(t, config.FileName, "token: {audience: folder}")
	equal(t, audience(""), "folder")
	t.Setenv(config.EnvVar, write(t, "env.yaml", "token: {audience: variable}"))
	equal(t, audience(""), "variable")
	equal(t, audience(write(t, "flag.yaml", "token: {audience: flag}")), "flag")
}

func TestLoadDoesNotPassOverAMissingFile(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv(config.EnvVar, "gone.yaml")
	if _, err := config.Load(""); err == nil || !strings.Contains(err.Error(), config.EnvVar) {
		t.Errorf("a missing file in the variable: %v", err)
	}
	t.Setenv(config.EnvVar, "")
	if err := os.Symlink("gone.yaml", config.FileName); err != nil {
		t.Skip(err)
	}
	if _, err := config.Load(""); err == nil {
		t.Error("a broken link gave the defaults")
	}
}

func TestLoadReadsWhatEditorsSave(t *testing.T) {
	const text = "token:\r\n  audience: café\r\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for _, saved := range []string{text, "\ufeff" + text, utf16, strings.Replace(text, "é", "\xe9", 1), "---\n" + text + "---\n"} {
		c, err := config.Load(write(t, filepath.Join(t.TempDir(), "passkey.yaml"), saved))
		if err != nil {
			t.Fatal(err)
		}
		equal(t, c.Token.Audience, "café")
	}
}

func TestBlankFilesGiveTheDefaults(t *testing.T) {
	for _, text := range []string{"{}", "# nothing yet", "---", "token:\nrelying_party:\nmodels:\npolicy:\nprofiles:\nassign:\nexceptions:\nhelp:\nforward_auth:\n"} {
		c := parse(t, text)
		settings, warnings := c.Settings(metadata.Embedded())
		defaults, _ := config.Default().Settings(metadata.Embedded())
		equal(t, settings, defaults)
		equal(t, warnings, nil)
		equal(t, c.LeftBehind(), nil)
	}
	equal(t, config.Default().Token, config.Token{Required: true})
	equal(t, config.Default().ProfileNames(), []string{"aal2", "aal3", "baseline", "hardware"})
}

func TestPathsAreRelativeToTheFile(t *testing.T) {
	dir, vendor := t.TempDir(), passkeytest.NewVendor("Acme")
	t.Setenv("HOME", dir)
	t.Setenv("USERPROFILE", dir)
	in := func(name string) string { return filepath.Join(dir, name) }
	write(t, in("root.pem"), string(vendor.RootPEM()))
	write(t, in("own.rego"), "")
	c, err := config.Load(write(t, in("passkey.yaml"), `
token: {jwks: [keys.json, "https://idp.example/keys"]}
catalog: ~/catalog.json
registry: seen.db
policy: own.rego
models:
  - aaguid: {`+strings.ToUpper(keyA)+`}
    roots: [root.pem]
    fips: no
    syncs: yes
    reports: [{status: revoked, date: 2026-01-02, certificate: `+base64.StdEncoding.EncodeToString(vendor.Root.Raw)+`}]
  - {key_ids: `+u2fID+`, roots: [], certification: l2PLUS}
`))
	if err != nil {
		t.Fatal(err)
	}
	equal(t, c.Token.JWKS, []string{in("keys.json"), "https://idp.example/keys"})
	equal(t, c.Registry, in("seen.db"))
	equal(t, c.Files(), []string{in("catalog.json"), in("keys.json"), in("own.rego"), in("passkey.yaml"), in("root.pem")})
	equal(t, c.Models, []metadata.Override{
		{
			AAGUID: keyA, Roots: [][]byte{vendor.Root.Raw}, FIPS: new(false), Syncs: new(true),
			Reports: []metadata.Report{{Status: "REVOKED", Date: "2026-01-02", Certificate: vendor.Root.Raw}},
		},
		{KeyIDs: []string{u2fID}, Roots: [][]byte{}, Certification: "L2plus"},
	})
}

func TestAnInlineConfigurationStaysOutOfTheHomeFolder(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	update, err := metadata.DefaultPath()
	if err != nil || os.MkdirAll(filepath.Dir(update), 0o700) != nil {
		t.Fatal("no state folder:", err)
	}
	write(t, update, "damaged")
	if _, err := parse(t, "{}").OpenCatalog(); err == nil {
		t.Fatal("a file's configuration should read the user's last update")
	}
	c, err := config.ParseInline("embedded", []byte("{}"))
	if err != nil {
		t.Fatal(err)
	}
	if catalog, err := c.OpenCatalog(); catalog != metadata.Embedded() || len(c.Files()) > 0 {
		t.Errorf("got the files %v and the error %v; want the embedded catalog alone", c.Files(), err)
	}
	if _, err := config.ParseInline("embedded", []byte("catalog: ~/catalog.json")); err == nil {
		t.Error("a path in the home folder was taken")
	}
}

func TestKeysDefaultToTheIssuers(t *testing.T) {
	for text, want := range map[string][]string{
		"issuer: https://idp.example/":                        {"https://idp.example/fido2/v2/.well-known/jwks.json"},
		"issuer: http://127.0.0.1:8080":                       {"http://127.0.0.1:8080/fido2/v2/.well-known/jwks.json"},
		"issuer: http://idp.example, jwks: http://localhost/": {"http://localhost/"},
		"issuer: not-a-url":                                   nil,
	} {
		equal(t, parse(t, "token: {"+text+"}").Token.JWKS, want)
	}
}

func TestOriginsAreSpeltAsBrowsersDo(t *testing.T) {
	c := parse(t, `
relying_party:
  id: Example.com
  origins: ["HTTPS://Login.Example.com:443/", "http://localhost:8443", "android:apk-key-hash:AbC_-1"]
  top_origins: https://shop.example.net`)
	equal(t, c.RelyingParty, config.RelyingParty{
		ID:         "example.com",
		Origins:    []string{"https://login.example.com", "http://localhost:8443", "android:apk-key-hash:AbC_-1"},
		TopOrigins: []string{"https://shop.example.net"},
	})
}

func TestTheRegistrysSecretStaysInItsField(t *testing.T) {
	t.Setenv("DB_PASSWORD", "s3cret${X}")
	c := parse(t, "registry: postgres://app:$a${DB_PASSWORD}@db/passkeys")
	equal(t, c.Registry, "postgres://app:$as3cret${X}@db/passkeys")

	settings, _ := c.Settings(metadata.Embedded())
	text, _ := json.Marshal([]any{settings, c.Files()})
	_, err := config.Parse("passkey.yaml", []byte("registry: mysql://app:${DB_PASSWORD}@db"))
	if err == nil || strings.Contains(string(text)+err.Error(), "s3cret") {
		t.Errorf("settings and files: %s\nerror: %v", text, err)
	}
}

func TestAMissingCatalogIsAnErrorUnlessARefreshWillWriteIt(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	if _, err := parse(t, "catalog: none.json").OpenCatalog(); err == nil {
		t.Error("a missing catalog was passed over")
	}
	catalog, err := parse(t, "catalog: none.json\ncatalog_refresh: true\nmodels: [{name: Acme, aaguid: "+keyA+"}]").OpenCatalog()
	if err != nil {
		t.Fatal(err)
	}
	equal(t, catalog.Model(keyA).Name, "Acme")
}

func TestSharedConfigurationLoads(t *testing.T) {
	c, err := config.Load(testenv.Shared(t, "scenarios", "passkey.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Contains(c.ProfileNames(), "approved") {
		t.Errorf("profiles: %v; want approved among them", c.ProfileNames())
	}
}

func TestOptionsTakeEveryEntryOfTheCatalog(t *testing.T) {
	withdrawn := &metadata.Model{ID: keyA, AAGUID: keyA, Name: "Acme", Listing: metadata.Withdrawn, FormerAnchors: []string{"ab"}}
	for _, model := range append(metadata.Embedded().Models(), withdrawn) {
		options, err := config.ParseOptions([]byte(`{"models": [` + marshal(t, model.View(time.Now())) + `]}`))
		if err != nil {
			t.Fatalf("%s: %v", model.ID, err)
		}
		entry := options.Models[0]
		equal(t, cmp.Or(append([]string{entry.AAGUID}, entry.KeyIDs...)...), model.ID)
	}
}
