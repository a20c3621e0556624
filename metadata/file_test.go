package metadata

import (
	"bytes"
	"crypto/x509"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/testkit/memcap"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// format1 was written by the first release. Never change it: add a file for each new format.
const format1 = "testdata/format-1.json"

func TestFormat1StillOpens(t *testing.T) {
	c := must(Open(format1))
	if info := c.Info(); info.Source != format1 || info.Serial != 7 || info.Date.Format(time.DateOnly) != "2026-05-01" ||
		info.NextUpdate.Format(time.DateOnly) != "2026-06-01" || info.LegalHeader == "" || len(info.Credits) != 1 || len(c.Models()) != 6 {
		t.Errorf("got %d models and %+v; want 6 models of no. 7 of 2026-05-01, with its next update, terms and credit", len(c.Models()), info)
	}
	pro := c.Model(proID)
	if pro.Name != "Example Key Pro" || pro.Listing != InMDS || pro.Certification != "L2" || !pro.Hardware || !pro.FIPS ||
		pro.Anchors()[0].Subject.CommonName != "Example Keys Root" || pro.AdvisoriesFor("1.1.0") == nil || pro.AdvisoriesFor("1.2.0") != nil {
		t.Errorf("got %+v; want Example Key Pro at L2 with hardware, FIPS, its root and an advisory below 1.2.0", pro)
	}
	batch := must(x509.ParseCertificate(pro.Reports[1].Certificate))
	for _, c := range []struct {
		chain    []*x509.Certificate
		firmware string
		want     []passkey.Compromise
	}{
		{nil, "3", nil},
		{nil, "2", []passkey.Compromise{{Status: "USER_VERIFICATION_BYPASS", Date: "2026-03-01"}}},
		{[]*x509.Certificate{batch}, "3", []passkey.Compromise{{Status: "ATTESTATION_KEY_COMPROMISE", Date: "2026-02-01", Batch: true}}},
	} {
		if got := pro.Compromises(c.chain, c.firmware, today); !slices.Equal(got, c.want) {
			t.Errorf("got %v, want %v", got, c.want)
		}
	}
	if nano := c.Model(nanoID); nano.Listing != Withdrawn || nano.Compromises(nil, "", today) == nil || c.ByKeyID(keyB).Name != "Example U2F Token" {
		t.Errorf("got %+v and %+v; want a withdrawn, compromised model and Example U2F Token", nano, c.ByKeyID(keyB))
	}
}

// withAdditions has the members that joined format 1 after the first release. Never change it either.
const withAdditions = "testdata/format-1-additions.json"

func TestAdditionsToFormat1StillOpen(t *testing.T) {
	c := must(Open(withAdditions))
	if pro := c.Model(proID); pro.Listing != ByVendor || !pro.CertificationUnstated || c.WeakSibling(pro, pro.Anchors(), today) != c.Model(nanoID) {
		t.Errorf("got %+v, want a model under its vendor's root, which it shares with a withdrawn one", pro)
	}
	if list := c.AndroidList(); !c.Model(nanoID).Syncs || list.Date != "2026-05-02" || len(list.Serials) != 2 {
		t.Errorf("got %+v and %+v, want a model that syncs and two revoked keys", c.Model(nanoID), list)
	}
}

func TestFileSizeLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "catalog.json")
	sound := must(os.ReadFile(format1))
	largest := slices.Concat(sound, bytes.Repeat([]byte(" "), MaxFileSize-len(sound)))
	if err := os.WriteFile(path, largest, 0o600); err != nil {
		t.Fatal(err)
	}
	must(Open(path))
	var err error
	memcap.Within(t, 8, func() { _, err = Open(memcap.HugeFile(t, "huge.json", "{", 1024)) })
	wantError(t, err, "limit of 16 MiB")
	_, err = Parse(append(largest, ' '))
	wantError(t, err, "limit of 16 MiB")
}

func TestParse(t *testing.T) {
	sound := string(must(os.ReadFile(format1)))
	edit := func(old, replacement string) string { return strings.Replace(sound, old, replacement, 1) }
	for _, text := range []string{"\ufeff" + sound, strings.ReplaceAll(sound, "\n", "\r\n"), edit(`"serial"`, `"novel": [1], "serial"`)} {
		if got := must(must(Parse([]byte(text))).Encode()); !bytes.Equal(got, must(must(Open(format1)).Encode())) {
			t.Errorf("%.30q is read as %s", text, got)
		}
	}
	for _, c := range [][2]string{
		{`{"format": 2, "models": {}}`, "from a later release"},
		{sound[:len(sound)/2], "damaged"},
		{"", "damaged"},
		{"{}", "no format or no models"},
		{"eyJhbGciOiJSUzI1NiJ9.e30.AA", "is a FIDO metadata BLOB"},
		{`{"format": 1, "models": [null]}`, "model 1 is empty"},
		{`{"format": 1, "models": [{"id": "pro"}]}`, "neither an AAGUID nor a key identifier"},
		{edit(`"roots":["`, `"roots":["0`), "which the file does not hold"},
		{strings.ReplaceAll(sound, nanoID, proID), "listed twice"},
		{edit(keyB, keyA), "listed twice"},
		{edit(keyB, "b"), "40 lower-case hex digits"},
		{edit(proID, strings.ToUpper(proID)), "must be canonical"},
		{edit(`"L2"`, `"L7"`), "not a FIDO level"},
		{edit("2026-02-01", "Feb 2026"), "YYYY-MM-DD"},
	} {
		_, err := Parse([]byte(c[0]))
		wantError(t, err, c[1])
	}
}

func TestOpen(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	path := must(DefaultPath())
	if c := must(Open("")); c != Embedded() || c.Info().Source != "embedded" {
		t.Errorf("with no update, opened %s; want the embedded catalog", c.Info().Source)
	}
	_, err := Open(path)
	wantError(t, err, "metadata update --out "+path)

	write := func(text []byte) {
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, text, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	write([]byte("eyJhbGciOiJSUzI1NiJ9.e30.AA"))
	_, err = Open(path)
	wantError(t, err, "metadata update --from "+path)

	write(must(os.ReadFile(format1)))
	if got := must(Open("")).Info().Source; got != path {
		t.Errorf("after an update, opened %s", got)
	}
	write([]byte("{"))
	_, err = Open("")
	wantError(t, err, path+": it is not a catalog, or is damaged")
}

func FuzzParse(f *testing.F) {
	f.Add(must(os.ReadFile(format1)))
	f.Add(must(os.ReadFile(withAdditions)))
	f.Add([]byte(`{"format": 1, "models": [{"id": "apple-platform", "roots": ["a"], "reports": [{"status": "REVOKED"}]}], "roots": {"a": "AA=="}}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		c, err := Parse(text)
		if err != nil {
			return
		}
		for _, m := range c.Models() {
			m.Compromises(m.Anchors(), "1.2.3", today)
		}
		if once, err := c.Encode(); err == nil && !bytes.Equal(once, must(must(Parse(once)).Encode())) {
			t.Errorf("it changes when it is read again: %s", once)
		}
	})
}
