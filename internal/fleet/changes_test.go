package fleet_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/fleet"
	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/metadata"
)

func TestChangesTellRelyingPartiesApart(t *testing.T) {
	for name, c := range map[string]struct {
		earlier string
		changes int // of each kind: added and removed, new and resolved
	}{
		"the same one":    {passkeytest.RPID, 0},
		"none, as a list": {"", 0},
		"another":         {"other.example", 1},
	} {
		s := newSite(t, trusting)
		s.register("u1", "a", key)
		earlier, err := fleet.ReadEarlier(t.Context(), open(t, fmt.Sprintf(`{"passkeys": [{"rp_id": %[1]q, "subject": "u1", "passkey_id": "a", "allow": true}],
"findings": [{"code": "single_passkey", "rp_id": %[1]q, "subject": "u1"}]}`, c.earlier)).Files[0])
		check(t, err)
		r := s.report(fleet.Options{})
		r.Compare(earlier)
		got := []int{len(r.Changes.Added), len(r.Changes.Removed), len(r.Changes.NewFindings), len(r.Changes.ResolvedFindings)}
		if want := slices.Repeat([]int{c.changes}, 4); !slices.Equal(got, want) {
			t.Errorf("%s: got the counts %v, want %v", name, got, want)
		}
	}
}

// Whatever is read as an earlier report can be compared, and nothing is new in a report that is empty.
func FuzzReadEarlier(f *testing.F) {
	f.Add(`{"at": "2026-06-01T00:00:00Z", "catalog": {"sha256": "00"}, "passkeys": [{"subject": "u1", "passkey_id": "p1", "allow": true}],
"findings": [{"code": "single_passkey", "subject": "u1"}]}`)
	f.Add(`{"passkeys": [], "findings": [null]}`)
	f.Fuzz(func(t *testing.T, text string) {
		earlier, err := fleet.ReadEarlier(t.Context(), open(t, text).Files[0])
		if err != nil {
			return
		}
		report := &fleet.Report{}
		report.Config, report.Catalog = config.Default(), metadata.Embedded()
		report.Compare(earlier)
		if c := report.Changes; len(c.Added)+len(c.NowDenied)+len(c.NowAllowed)+len(c.NewFindings) > 0 {
			t.Errorf("got %+v, want only what was removed or resolved", c)
		}
	})
}
