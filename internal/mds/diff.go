package mds

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/base/fido"
	"github.com/opa-passkey/opa-passkey/metadata"
)

// Changes are what differs between two catalogs. Each list is sorted by name.
type Changes struct {
	// Compromised models have a report of compromise that they did not have.
	Compromised []Change `json:"compromised"`
	// Withdrawn models are gone, or have left the metadata service.
	Withdrawn []Change `json:"withdrawn"`
	// New models were absent, or known only by name.
	New   []Change `json:"new"`
	Roots []Change `json:"roots_changed"`
	// Other changes can alter a decision too: a name, a certification, an advisory, an update that mends a fault.
	Other []Change `json:"other"`
	// Android counts the changes to Google's list of revoked keys.
	Android AndroidChanges `json:"android_revoked"`
}

// AndroidChanges count the serial numbers that have joined and left Google's list.
type AndroidChanges struct {
	Added   int `json:"added"`
	Removed int `json:"removed"`
}

// A Change is one model's.
type Change struct {
	ID     string `json:"id"`
	Name   string `json:"name"`
	Detail string `json:"detail,omitempty"`
}

// Diff compares two catalogs.
func Diff(before, after *metadata.Catalog) Changes {
	was, is := before.AndroidList().Serials, after.AndroidList().Serials
	c := Changes{[]Change{}, []Change{}, []Change{}, []Change{}, []Change{}, AndroidChanges{countOnlyIn(is, was), countOnlyIn(was, is)}}
	for _, m := range after.Models() {
		old := counterpart(before, m)
		switch {
		case old == nil, !described(old) && described(m):
			c.New = append(c.New, Change{m.ID, m.Name, ""})
		case described(old) && !described(m):
			c.Withdrawn = append(c.Withdrawn, Change{m.ID, m.Name, ""})
		default:
			note(&c.Roots, m, rootChanges(old, m))
			note(&c.Other, m, otherChanges(old, m))
		}
		note(&c.Compromised, m, faultsOnlyIn(m, old, metadata.Report.IsCompromise))
	}
	for _, old := range before.Models() {
		if counterpart(after, old) == nil {
			c.Withdrawn = append(c.Withdrawn, Change{old.ID, old.Name, ""})
		}
	}
	for _, list := range [][]Change{c.Compromised, c.Withdrawn, c.New, c.Roots, c.Other} {
		slices.SortStableFunc(list, func(a, b Change) int { return cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)) })
	}
	return c
}

// countOnlyIn counts the serial numbers that a sorted list lacks.
func countOnlyIn(serials, sorted []string) (n int) {
	for _, serial := range serials {
		if _, found := slices.BinarySearch(sorted, serial); !found {
			n++
		}
	}
	return n
}

func note(list *[]Change, m *metadata.Model, details []string) {
	if len(details) > 0 {
		*list = append(*list, Change{m.ID, m.Name, strings.Join(details, "; ")})
	}
}

// counterpart finds a model in another catalog, where a U2F model may have another ID.
func counterpart(c *metadata.Catalog, m *metadata.Model) *metadata.Model {
	found := c.Model(m.ID)
	for i := 0; found == nil && m.AAGUID == "" && i < len(m.KeyIDs); i++ {
		found = c.ByKeyID(m.KeyIDs[i])
	}
	return found
}

func described(m *metadata.Model) bool {
	return m.Listing != metadata.NameOnly && m.Listing != metadata.Withdrawn
}

// faultsOnlyIn describes those of a model's [faults] that are of one kind, and that other lacks.
func faultsOnlyIn(m, other *metadata.Model, isOfKind func(metadata.Report) bool) (details []string) {
	for _, report := range faults(m) {
		same := func(r metadata.Report) bool {
			return r.Status == report.Status && r.Date == report.Date && r.Sunset == report.Sunset &&
				r.Version == report.Version && bytes.Equal(r.Certificate, report.Certificate)
		}
		if isOfKind(report) && (other == nil || !slices.ContainsFunc(other.Reports, same)) {
			details = append(details, Describe(report))
		}
	}
	return details
}

// Describe returns a report in a few words.
func Describe(report metadata.Report) string {
	words := report.Status
	if report.Date != "" {
		words += " from " + report.Date
	}
	if report.Sunset != "" {
		words += " to " + report.Sunset
	}
	if report.Version > 0 {
		words += fmt.Sprintf(", firmware number %d", report.Version)
	}
	if len(report.Certificate) > 0 {
		words += " (one batch)"
	}
	return words
}

func rootChanges(old, m *metadata.Model) (details []string) {
	if added := countMissing(m.Roots, old.Roots); added > 0 {
		details = append(details, fmt.Sprintf("%d added", added))
	}
	if removed := countMissing(old.Roots, m.Roots); removed > 0 {
		details = append(details, fmt.Sprintf("%d removed", removed))
	}
	return details
}

func countMissing(roots, from [][]byte) (n int) {
	for _, root := range roots {
		if !slices.ContainsFunc(from, func(other []byte) bool { return bytes.Equal(root, other) }) {
			n++
		}
	}
	return n
}

func otherChanges(old, m *metadata.Model) (details []string) {
	compare := func(what string, was, is any) {
		if was != is {
			details = append(details, fmt.Sprintf("%s was %v, is %v", what, was, is))
		}
	}
	advisories := func(m *metadata.Model) string { return cmp.Or(strings.Join(m.AdvisoriesFor(""), ", "), "none") }
	if old.Name != m.Name {
		details = append(details, fmt.Sprintf("was named %q", old.Name))
	}
	compare("certification", cmp.Or(old.Certification, "none"), cmp.Or(m.Certification, "none"))
	compare("hardware", old.Hardware, m.Hardware)
	compare("fips", old.FIPS, m.FIPS)
	compare("syncs", old.Syncs, m.Syncs)
	compare("advisory", advisories(old), advisories(m))
	if !slices.Equal(old.KeyIDs, m.KeyIDs) {
		details = append(details, "key identifiers changed")
	}
	isUpdate := func(r metadata.Report) bool { return r.Status == fido.UpdateAvailable }
	details = append(details, faultsOnlyIn(m, old, isUpdate)...)
	for _, report := range slices.Concat(faultsOnlyIn(old, m, metadata.Report.IsCompromise), faultsOnlyIn(old, m, isUpdate)) {
		details = append(details, "no longer "+report)
	}
	return details
}
