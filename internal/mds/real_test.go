package mds

import (
	"encoding/base64"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
	"github.com/opa-passkey/opa-passkey/metadata"
)

// globalSignR3 is how that public web root starts, in base64.
const globalSignR3 = "MIIDXzCCAkegAwIBAgILBAAAAAABIVhTCKIw"

func realUpdate(t testing.TB, blob string) Update {
	return Update{
		Verifier: Verifier{At: time.Date(2024, time.December, 26, 0, 0, 0, 0, time.UTC), SkipCRLs: true, Transport: offline{}},
		From:     testenv.Shared(t, "mds", blob),
		Path:     filepath.Join(t.TempDir(), "catalog.json"),
	}
}

func TestRealBLOBIsKeptWhole(t *testing.T) {
	u := realUpdate(t, "blob-122.jwt")
	if warnings := must(u.Run(t.Context())).Warnings; warnings != nil {
		t.Errorf("warnings: %q; want none", warnings)
	}
	c := must(metadata.Open(u.Path))

	var payload struct{ Entries []entry }
	wantError(t, json.Unmarshal(must(base64.RawURLEncoding.DecodeString(strings.Split(string(must(os.ReadFile(u.From))), ".")[1])), &payload), "")
	var withAAGUID, u2f, l2 int
	var compromised []string
	for _, e := range payload.Entries {
		m := c.Model(e.AAGUID)
		switch {
		case e.AAGUID != "":
			withAAGUID++
		case e.KeyIDs != nil:
			u2f++
			m = c.ByKeyID(e.KeyIDs[0])
		default:
			continue
		}
		wantRoots := len(slices.Compact(slices.Sorted(slices.Values(e.Statement.Roots))))
		switch e.AAGUID {
		case SafetyNet:
			wantRoots = 0
		case "4c0cf95d-2f40-43b5-ba42-4c83a11c04ba": // One of its three is the other two, run together.
			wantRoots = 2
		}
		if slices.ContainsFunc(e.Statement.Roots, func(root string) bool { return strings.HasPrefix(root, globalSignR3) }) && e.AAGUID != SafetyNet {
			wantRoots--
		}
		if m.Listing != metadata.InMDS || m.Name != CleanName(e.Statement.Description) || len(m.Anchors()) != wantRoots {
			t.Errorf("%s is %q, listed as %s with %d roots; want %q with %d", m.ID, m.Name, m.Listing, len(m.Anchors()), e.Statement.Description, wantRoots)
		}
		isL2 := slices.ContainsFunc(e.Reports, func(r statusReport) bool { return r.Status == "FIDO_CERTIFIED_L2" })
		if isL2 != (m.Certification == "L2") {
			t.Errorf("%s is %q, with the reports %v; want L2 to be %t", m.Name, m.Certification, e.Reports, isL2)
		} else if isL2 {
			l2++
		}
		if m.Compromises(nil, "", u.At) != nil {
			compromised = append(compromised, m.ID)
		}
	}
	if listed := len(blobOf(c).Models); withAAGUID != 189 || u2f != 75 || listed != 189+75 || l2 == 0 {
		t.Errorf("%d AAGUID and %d U2F entries, %d of them L2, make %d models; want 189 and 75, some of them L2, and a model for each", withAAGUID, u2f, l2, listed)
	}
	if !slices.Equal(compromised, []string{"ba86dc56-635f-4141-aef6-00227b1b9af6"}) {
		t.Errorf("compromised: %v; want ba86dc56-635f-4141-aef6-00227b1b9af6 alone", compromised)
	}
}

func TestRealBLOBsLeaveNoKnownWrongAllow(t *testing.T) {
	for _, blob := range []string{"blob-121.jwt", "blob-122.jwt"} {
		u := realUpdate(t, blob)
		c := run(t, u)
		for _, m := range c.Models() {
			if m.FIPS && strings.Contains(m.Name, "Preview") {
				t.Errorf("%s: %s is believed to be FIPS certified", blob, m.Name)
			}
		}
		sample := c.Model("ca87cb70-4c1b-4579-a8e8-4efdd7c007e0")
		if c.WeakSibling(sample, sample.Anchors(), u.At) == nil {
			t.Errorf("%s: want %s to share its certificate with a software model", blob, sample.Name)
		}
		yubiKey := c.Model("73bb0cd4-e502-49b8-9c6f-b59445bf720b")
		if level, fips := yubiKey.Certified("5.4.1", u.At); level != "L1" || !fips || c.WeakSibling(yubiKey, yubiKey.Anchors(), u.At) != nil {
			t.Errorf("%s: %s 5.4.1 is %s, FIPS %v; want L1, FIPS and no weak sibling", blob, yubiKey.Name, level, fips)
		}
	}
}

func TestRealBLOBRefusals(t *testing.T) {
	u := realUpdate(t, "blob-122.jwt")
	run(t, u)

	older, changed, today, unchecked := u, u, u, u
	older.From = testenv.Shared(t, "mds", "blob-121.jwt")
	wantRefused(t, older, "BLOB no. 121 is older than no. 122")

	text := must(os.ReadFile(u.From))
	text[len(text)/2]++
	changed.From = tempFile(t, text)
	wantRefused(t, changed, "signature is wrong")

	today.At = time.Time{}
	wantRefused(t, today, "--at")

	unchecked.SkipCRLs = false
	wantRefused(t, unchecked, "--skip-crl")
}

// BenchmarkOpenUpdated is what a real update adds to a command's start.
func BenchmarkOpenUpdated(b *testing.B) {
	path := must(realUpdate(b, "blob-122.jwt").Run(b.Context())).Path
	for b.Loop() {
		must(metadata.Open(path))
	}
}
