// Package frame holds what the reports for auditors and managers share: the
// HTML page around their content, with its style and its sortable tables, and
// the account of what they were judged by.
package frame

import (
	"bufio"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/scan"
)

var (
	//go:embed frame.html
	frame string
	//go:embed frame.css
	style string
	//go:embed frame.js
	script string
)

// A Page is one HTML file that fetches nothing. Its own text is cleaned as it is written.
type Page struct {
	Title   string // such as "Passkey audit"
	Subject string // what was read; see [NameInputs]
	Period  string

	Verdict        string // a word or two
	Good           bool
	Headline, Lead string
	Cautions       []string // reasons to doubt the whole report

	// Main is the template of the content, and is executed on Data. It can call
	// Funcs, and clean, number, count, date, percent, share and title. It can use
	// the templates "ring", on what [Ring] returns, and "search" and "more", which
	// give search and paging to the table in a section of the class "list".
	Main  string
	Data  any
	Funcs template.FuncMap
	Style template.CSS // is added to the shared one

	Basis Basis
	Notes []string
}

// Write writes the page.
func (p Page) Write(w io.Writer) error {
	page, err := template.New("frame").Funcs(template.FuncMap{
		"clean": printable.Clean, "number": Number, "count": printable.Count, "date": Date,
		"percent": Percent, "share": Share, "title": CodeTitle,
	}).Funcs(p.Funcs).Parse(frame)
	if err == nil {
		_, err = page.New("main").Parse(p.Main)
	}
	if err != nil {
		return err
	}
	// A browser hashes the script with its line ends made \n, whatever Git made them.
	hash := sha256.Sum256([]byte(strings.ReplaceAll(script, "\r\n", "\n")))
	out := bufio.NewWriterSize(w, 64<<10)
	if err := page.Execute(out, struct {
		Page
		SharedStyle template.CSS
		Script      template.JS
		ScriptHash  string // lets the page forbid every other script
	}{p, template.CSS(style), template.JS(script), base64.StdEncoding.EncodeToString(hash[:])}); err != nil {
		return err
	}
	return out.Flush()
}

// NameInputs gives "june.log and 2 others" for the paths that a command was given.
func NameInputs(paths []string) string {
	if others := len(paths) - 1; others > 0 {
		return scan.NameOf(paths[0]) + " and " + printable.Count(others, "other")
	}
	return scan.NameOf(strings.Join(paths, ""))
}

// Number gives 1,200.
func Number(n int) string { return humanize.Comma(int64(n)) }

// Date gives the day in UTC.
func Date(t time.Time) string { return t.UTC().Format(time.DateOnly) }

// First returns as much of a list as a report has room for.
func First[T any](list []T, room int) []T { return list[:min(len(list), room)] }
