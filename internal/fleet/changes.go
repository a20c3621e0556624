package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/scan"
)

// Changes are the differences from an earlier report.
type Changes struct {
	// Since is the day of that report.
	Since time.Time `json:"since,omitzero"`
	// PolicyChanged and CatalogChanged say that the digests differ.
	PolicyChanged  bool `json:"configuration_changed"`
	CatalogChanged bool `json:"catalog_changed"`

	Added      []Change `json:"added"`
	Removed    []Change `json:"removed"`
	NowDenied  []Change `json:"now_denied"`
	NowAllowed []Change `json:"now_allowed"`

	NewFindings      []*Finding `json:"new_findings"`
	ResolvedFindings []*Finding `json:"resolved_findings"`
}

// A Change names a passkey, as it is now or as it was when it was last there.
type Change struct {
	RelyingParty string `json:"rp_id,omitempty"`
	Subject      string `json:"subject,omitempty"`
	Username     string `json:"username,omitempty"`
	PasskeyID    string `json:"passkey_id"`
	AAGUID       string `json:"aaguid,omitempty"`
	Model        string `json:"model,omitempty"`
	Allow        bool   `json:"allow"`
}

// An Earlier is as much of a report in JSON as is compared.
type Earlier struct {
	at              time.Time
	incomplete      bool
	config, catalog struct {
		Digest string `json:"sha256"`
	}
	passkeys []Change
	findings []*Finding
}

// A name is what stays the same of a passkey or a finding from one report to the next.
type name struct{ code, subject, id, relyingParty string }

// A naming has the relying party in each name only if the reports speak of several.
// A list names none, and its passkey stays the same one when a token first does.
type naming struct{ byRelyingParty bool }

func namingFor(reports ...[]Change) naming {
	parties := map[string]bool{}
	for _, passkeys := range reports {
		for _, p := range passkeys {
			parties[printable.Redact(p.RelyingParty)] = true
		}
	}
	delete(parties, "")
	return naming{len(parties) > 1}
}

func (n naming) passkey(c Change) name { return n.name("", c.Subject, c.PasskeyID, c.RelyingParty) }

func (n naming) finding(f *Finding) name {
	return n.name(f.Code, f.Subject, f.PasskeyID+f.DeviceID, f.RelyingParty)
}

func (n naming) name(code Code, subject, id, relyingParty string) name {
	if !n.byRelyingParty {
		relyingParty = ""
	}
	return name{string(code), printable.Redact(subject), printable.Redact(id), printable.Redact(relyingParty)} // as the earlier report has them
}

func byName[T any](values []T, nameOf func(T) name) map[name]T {
	all := make(map[name]T, len(values))
	for _, value := range values {
		all[nameOf(value)] = value
	}
	return all
}

var errNotAReport = errors.New("it is not what `opa-passkey fleet --format json` writes")

// ReadEarlier reads a report that was saved as JSON.
func ReadEarlier(ctx context.Context, file *scan.File) (*Earlier, error) {
	e := &Earlier{}
	var fault error
	if err := file.Read(ctx, func(text *scan.Text) error { fault = e.read(text); return nil }); err != nil {
		return nil, err
	}
	if fault != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), fault)
	}
	return e, nil
}

func (e *Earlier) read(text *scan.Text) error {
	if text.Skip(scan.Padding + "\n"); !text.StartsJSON() {
		return errNotAReport
	}
	fields := map[string]any{"at": &e.at, "incomplete": &e.incomplete, "configuration": &e.config, "catalog": &e.catalog}
	for member, damage := range text.Children() {
		var err error
		switch {
		case damage != nil:
			err = damage
		case member == "passkeys":
			e.passkeys, err = readAll[Change](text)
		case member == "findings":
			e.findings, err = readAll[*Finding](text)
		case fields[member] != nil:
			err = decode(text, fields[member])
		}
		if err != nil {
			return fmt.Errorf("%w: %w", errNotAReport, err)
		}
	}
	if e.passkeys == nil || e.findings == nil {
		return errNotAReport
	}
	return nil
}

func readAll[T any](text *scan.Text) ([]T, error) {
	all := []T{}
	for _, damage := range text.Children() {
		if damage != nil {
			return nil, damage
		}
		var element T
		if err := decode(text, &element); err != nil {
			return nil, err
		}
		all = append(all, element)
	}
	return all, nil
}

func decode(text *scan.Text, into any) error {
	line := text.Line()
	value, err := text.Value()
	if err == nil && (value == "null" || json.Unmarshal([]byte(value), into) != nil) {
		err = fmt.Errorf("a value at line %d is of the wrong type", line)
	}
	return err
}

// Compare sets the report's changes.
func (r *Report) Compare(earlier *Earlier) {
	c := &Changes{
		Since: earlier.at, PolicyChanged: earlier.config.Digest != r.Config.Digest(), CatalogChanged: earlier.catalog.Digest != r.Catalog.Digest(),
		Added: []Change{}, NowDenied: []Change{}, NowAllowed: []Change{}, NewFindings: []*Finding{},
	}
	passkeys := make([]Change, len(r.Passkeys))
	for i, p := range r.Passkeys {
		passkeys[i] = Change{p.RelyingParty, p.Subject, p.Username, p.ID(), p.Authenticator.AAGUID, p.Model, p.Verdict.Allow}
	}
	names := namingFor(earlier.passkeys, passkeys)
	held, found := byName(earlier.passkeys, names.passkey), byName(earlier.findings, names.finding)
	gone, resolved := maps.Clone(held), maps.Clone(found)
	for _, now := range passkeys {
		key := names.passkey(now)
		delete(gone, key)
		switch before, known := held[key]; {
		case !known:
			c.Added = append(c.Added, now)
		case before.Allow && !now.Allow:
			c.NowDenied = append(c.NowDenied, now)
		case !before.Allow && now.Allow:
			c.NowAllowed = append(c.NowAllowed, now)
		}
	}
	for _, f := range r.Findings {
		key := names.finding(f)
		delete(resolved, key)
		if found[key] == nil {
			c.NewFindings = append(c.NewFindings, f)
		}
	}
	c.Removed, c.ResolvedFindings, r.Changes = inOrder(gone), inOrder(resolved), c
	for i, removed := range c.Removed {
		if r.Catalog.Model(removed.AAGUID) != nil || removed.Model == "" {
			c.Removed[i].Model = r.Catalog.Label(removed.AAGUID)
		}
	}
	if earlier.incomplete || r.GapCount > 0 {
		r.Notes = append(r.Notes, "one of the two reports is incomplete, so what seems added, removed or resolved may only be missing from it")
	}
	if earlier.at.After(r.At) {
		r.Notes = append(r.Notes, "the report given to --since is of a later day than this one")
	}
}

func inOrder[T any](all map[name]T) []T {
	values := []T{}
	for _, key := range slices.SortedFunc(maps.Keys(all), func(a, b name) int {
		return cmp.Or(cmp.Compare(a.code, b.code), cmp.Compare(a.subject, b.subject), cmp.Compare(a.id, b.id), cmp.Compare(a.relyingParty, b.relyingParty))
	}) {
		values = append(values, all[key])
	}
	return values
}
