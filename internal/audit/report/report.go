// Package report writes the outcome of an audit, in one file for each format.
//
// Most of what it prints was chosen by strangers. No format lets that text act
// on a terminal, a spreadsheet or a browser, and none prints a token.
package report

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/audit"
	"github.com/opa-passkey/opa-passkey/internal/audit/report/frame"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/plugin"
)

// Formats are those that [New] takes. The first is the default.
var Formats = []string{"text", "jsonl", "csv", "html"}

// A Report is given each result in order, and then their summary.
type Report interface {
	Add(*audit.Result) error
	Finish(*audit.Summary) error
}

// A Run says how an audit was made.
type Run struct {
	Inputs     []string
	Hidden     []string // files and folders that were not read, for their leading dot
	Evaluator  plugin.Description
	Config     *config.Config
	Catalog    *metadata.Catalog // only for the formats that do not stream
	At         time.Time
	AsIssued   bool
	Unverified bool   // the tokens' signatures were not checked
	Remember   bool   // registrations and history went to the registry
	Other      string // what it is compared with, such as "the profile aal3"; "" if nothing
	Color      bool
}

// New returns a report on out. The formats that have only records give their
// account of the run to notes.
func New(format string, out, notes io.Writer, run Run) Report {
	switch format {
	case "jsonl":
		return newJSONL(out, notes, run)
	case "csv":
		return newCSV(out, notes, run)
	case "html":
		return htmlReport{out: out, run: run}
	}
	return textReport{out: out, run: run}
}

// Streams reports whether a format prints records as they are judged.
func Streams(format string) bool { return format == "jsonl" || format == "csv" }

// summaryOnly is part of the formats that print no records.
type summaryOnly struct{}

func (summaryOnly) Add(*audit.Result) error { return nil }

func number(n int) string { return frame.Number(n) }

func agree(n int, one, several string) string {
	if n == 1 {
		return one
	}
	return several
}

// basis has the profiles that were applied, for real or on trial.
func (run Run) basis(s *audit.Summary) frame.Basis {
	return frame.NewBasis(run.Config, run.Catalog, s.Profiles)
}

// unmatched returns the assignments and exceptions that did nothing in this audit.
func (run Run) unmatched(s *audit.Summary) []config.Entry {
	return slices.DeleteFunc(run.Config.Entries(), func(entry config.Entry) bool { return s.Matched[entry.Place] })
}

// writeNotes gives the account of a run whose report has only records.
func writeNotes(w io.Writer, run Run, s *audit.Summary) error {
	notes := append([]string{verdictOf(s).sentence}, cautions(run)...)
	for _, change := range changes(run, s) {
		notes = append(notes, change.Sentences...)
	}
	unmatched := run.unmatched(s)
	for _, entry := range frame.First(unmatched, textEntries) {
		notes = append(notes, "This matched nothing: "+describe(entry))
	}
	if n := len(unmatched) - textEntries; n > 0 {
		notes = append(notes, fmt.Sprintf("Nor did %s; --format html lists them.", printable.Count(n, "other setting")))
	}
	for _, note := range append(notes, accounts(run, s)...) {
		if _, err := fmt.Fprintln(w, printable.Clean(note)); err != nil {
			return err
		}
	}
	return nil
}
