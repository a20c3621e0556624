// Package report writes a fleet's report as text, JSON, CSV or HTML, and as `registry check` shows it.
package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/audit/report/frame"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/fleet"
)

// Formats are those that [Write] takes. The first is the default.
var Formats = []string{"text", "json", "csv", "html"}

// Options say how to write a report.
type Options struct {
	Format string
	// Input names what was read.
	Input string
	Color bool
}

// Write writes the report. In CSV it has no notes.
func Write(w io.Writer, r *fleet.Report, options Options) error {
	switch options.Format {
	case "json":
		return writeJSON(w, r)
	case "csv":
		return writeCSV(w, r)
	case "html":
		return writeHTML(w, r, options.Input)
	}
	return writeText(w, r, options.Color)
}

// verdict sums up a report in a word or two and a sentence.
func verdict(r *fleet.Report) (word, sentence string, good bool) {
	t := r.Totals
	switch {
	case t.People == 0:
		sentence = fmt.Sprintf("%s of %s would be denied.", frame.Number(t.Denied), printable.Count(t.Passkeys, "passkey"))
	case t.LockedOut == 0:
		sentence = fmt.Sprintf("Of %s, nobody would be locked out.", people(t.People))
	default:
		sentence = fmt.Sprintf("%s of %s would be locked out.", frame.Number(t.LockedOut), people(t.People))
	}
	switch {
	case r.GapCount > 0:
		return "Incomplete", sentence, false
	case r.Fails():
		return "Action needed", sentence, false
	}
	return "Passes", sentence, true
}

func lead(r *fleet.Report) string {
	t := r.Totals
	if t.People == 0 {
		return "The input does not say whose the passkeys are."
	}
	return fmt.Sprintf("Ready, with two passkeys that pass: %s. With only one: %s. Passkeys denied: %s of %s.",
		frame.Number(t.Ready), frame.Number(t.OnePasskey), frame.Number(t.Denied), frame.Number(t.Passkeys))
}

// Gaps returns a sentence for each part of the input that is missing.
func Gaps(r *fleet.Report) []string {
	gaps := slices.Clone(r.Gaps)
	if more := r.GapCount - len(gaps); more > 0 {
		gaps = append(gaps, "and "+printable.Count(more, "other fault"))
	}
	return gaps
}

func people(n int) string { return countOf(n, "person") }

func countOf(n int, noun string) string {
	if noun == "person" && n != 1 {
		return frame.Number(n) + " people"
	}
	return printable.Count(n, noun)
}

// sentence makes one of a note. A note that starts with a name or a number keeps it as it is.
func sentence(note string) string {
	for _, start := range []string{"a ", "the ", "no ", "one ", "tokens ", "profile ", "user ", "custom ", "passkey "} {
		if strings.HasPrefix(note, start) {
			note = strings.ToUpper(note[:1]) + note[1:]
		}
	}
	return strings.TrimSuffix(note, ".") + "."
}

func sentences(notes []string) []string {
	all := make([]string, len(notes))
	for i, note := range notes {
		all[i] = sentence(note)
	}
	return all
}

func basis(r *fleet.Report) frame.Basis {
	names := make([]string, len(r.Profiles))
	for i, profile := range r.Profiles {
		names[i] = profile.Name
	}
	b := frame.NewBasis(r.Config, r.Catalog, names)
	b.CustomRules = false // They are left out, as a note says.
	return b
}

// who names the subject of a finding.
func who(f *fleet.Finding) string {
	if f.DeviceID != "" {
		return f.DeviceID
	}
	return cmp.Or(f.Username, f.Subject)
}

func modelName(name string) string { return cmp.Or(name, "Unknown model") }

func date(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return frame.Date(t)
}

// A group is the findings of one kind.
type group struct {
	fleet.Kind
	Findings []*fleet.Finding
}

func groups(r *fleet.Report) (all []group) {
	for _, kind := range fleet.Kinds {
		if found := r.FindingsOf(kind.Code); len(found) > 0 {
			all = append(all, group{kind, found})
		}
	}
	return all
}

// Count gives "3 people".
func (g group) Count() string { return countOf(len(g.Findings), g.Noun) }

func titleOf(code fleet.Code) string {
	if i := slices.IndexFunc(fleet.Kinds, func(k fleet.Kind) bool { return k.Code == code }); i >= 0 {
		return fleet.Kinds[i].Title
	}
	return string(code)
}

// A change is a row in the table of changes.
type change struct {
	What, Who, Passkey, Detail string
	Worse                      bool
}

func changes(c *fleet.Changes) (rows []change) {
	findings := func(what string, worse bool, found []*fleet.Finding) {
		for _, f := range found {
			rows = append(rows, change{what, who(f), f.PasskeyID, titleOf(f.Code), worse})
		}
	}
	passkeys := func(what string, worse bool, changed []fleet.Change) {
		for _, p := range changed {
			rows = append(rows, change{what, cmp.Or(p.Username, p.Subject), p.PasskeyID, modelName(p.Model), worse})
		}
	}
	findings("new finding", true, c.NewFindings)
	passkeys("now denied", true, c.NowDenied)
	findings("resolved", false, c.ResolvedFindings)
	passkeys("now allowed", false, c.NowAllowed)
	passkeys("removed", false, c.Removed)
	passkeys("added", false, c.Added)
	return rows
}

func changesTitle(c *fleet.Changes) string {
	return "Changes since " + cmp.Or(date(c.Since), "the earlier report")
}

func changesLead(c *fleet.Changes) string {
	text := fmt.Sprintf("Passkeys: %s added, %s removed, %s now denied, %s now allowed. Findings: %s new, %s resolved.",
		frame.Number(len(c.Added)), frame.Number(len(c.Removed)), frame.Number(len(c.NowDenied)), frame.Number(len(c.NowAllowed)),
		frame.Number(len(c.NewFindings)), frame.Number(len(c.ResolvedFindings)))
	if c.PolicyChanged {
		text += " The configuration has changed."
	}
	if c.CatalogChanged {
		text += " The catalog has changed."
	}
	return text
}

// An entry is a row in the register of exceptions and blocks.
type entry struct {
	Kind, Who, Effect, Reason, Until string
	Passkeys                         int
}

func register(r *fleet.Report) (rows []entry) {
	until := func(day string, ended bool) string {
		if ended {
			return "ended " + day
		}
		return cmp.Or(day, "no end")
	}
	for _, e := range r.Exceptions {
		rows = append(rows, entry{"exception", e.Subject, "waives " + strings.Join(e.Waive, ", ") + " for " + e.Scope, e.Reason, until(e.Until, e.Ended), e.Passkeys})
	}
	for _, b := range r.Blocks {
		effect := "blocks this " + string(b.Kind) + " since " + date(b.BlockedAt)
		if b.Author != "" {
			effect += ", by " + b.Author
		}
		rows = append(rows, entry{"block", cmp.Or(b.Name, "(forgotten)"), effect, b.Reason, until(b.Until, b.Ended), b.Passkeys})
	}
	return rows
}
