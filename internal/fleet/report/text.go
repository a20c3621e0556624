package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/audit/report/frame"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/fleet"
)

// A terminal gets the first rows of each table, and more of those that are urgent.
const (
	textRows       = 10
	urgentTextRows = 50
)

type textPage struct{ printable.Page }

func writeText(w io.Writer, r *fleet.Report, color bool) error {
	page := &textPage{printable.Page{Color: color}}
	word, headline, good := verdict(r)
	style := printable.Red
	if good {
		style = printable.Green
	}
	page.Paragraph("", style, strings.ToUpper(word)+": "+headline)
	page.Paragraph("", printable.Plain, lead(r))
	for _, gap := range Gaps(r) {
		page.Paragraph("  ", printable.Yellow, gap)
	}
	page.profiles(r)
	if c := r.Changes; c != nil {
		page.changes(c)
	}
	for _, g := range groups(r) {
		page.findings(g)
	}
	page.models(r)
	page.causes(r)
	page.register(r)
	basis(r).Print(&page.Page)
	page.Heading("Notes")
	page.Paragraph("  ", printable.Plain, "This is the fleet on "+date(r.At)+".")
	for _, note := range r.Notes {
		page.Paragraph("  ", printable.Plain, sentence(note))
	}
	_, err := io.WriteString(w, page.String())
	return err
}

// table writes the first of some rows, and says how many it leaves out.
func table[T any](page *textPage, columns []printable.Column, all []T, limit int, cells func(T) []string) {
	var rows [][]string
	for _, row := range frame.First(all, limit) {
		rows = append(rows, cells(row))
	}
	page.Table("  ", columns, rows)
	if more := len(all) - len(rows); more > 0 {
		page.Paragraph("  ", printable.Faint, fmt.Sprintf("and %s more, which --format json lists", frame.Number(more)))
	}
}

func numbers(titles ...string) (columns []printable.Column) {
	for _, title := range titles {
		columns = append(columns, printable.Column{Title: title, Right: true})
	}
	return columns
}

func (page *textPage) profiles(r *fleet.Report) {
	if r.Totals.People == r.Totals.NotEnrolled {
		return
	}
	page.Heading("People, by profile")
	columns := slices.Concat(printable.Columns("PROFILE"), numbers("PEOPLE", "READY", "ONE PASSKEY", "LOCKED OUT"))
	table(page, columns, r.Profiles, len(r.Profiles), func(p *fleet.Profile) []string {
		return []string{p.Name, frame.Number(p.People), frame.Number(p.Ready), frame.Number(p.OnePasskey), frame.Number(p.LockedOut)}
	})
}

func (page *textPage) findings(g group) {
	page.Heading(fmt.Sprintf("%s: %s (%s)", g.Title, g.Count(), g.Code))
	page.Paragraph("  ", printable.Yellow, g.Remedy)
	limit := textRows
	if g.Urgent {
		limit = urgentTextRows
	}
	columns := []printable.Column{{Empty: "-"}, {Wraps: true}}
	table(page, columns, g.Findings, limit, func(f *fleet.Finding) []string {
		if f.PasskeyID != "" {
			return []string{who(f), "Passkey " + f.PasskeyID + ". " + f.Message}
		}
		return []string{who(f), f.Message}
	})
}

func (page *textPage) changes(c *fleet.Changes) {
	page.Heading(changesTitle(c))
	page.Paragraph("  ", printable.Plain, changesLead(c))
	columns := append(printable.Columns("CHANGE", "WHO", "PASSKEY"), printable.Column{Title: "WHAT", Wraps: true})
	table(page, columns, changes(c), urgentTextRows, func(c change) []string { return []string{c.What, c.Who, c.Passkey, c.Detail} })
}

func (page *textPage) models(r *fleet.Report) {
	if len(r.Models) == 0 {
		return
	}
	page.Heading("Models")
	columns := slices.Concat([]printable.Column{{Title: "MODEL", Wraps: true}}, printable.Columns("FIRMWARE", "ASSURANCE"), numbers("PEOPLE", "PASSKEYS", "DENIED"))
	table(page, columns, r.Models, urgentTextRows, func(m *fleet.Model) []string {
		return []string{modelName(m.Name), m.Firmware, string(m.Assurance), frame.Number(m.People), frame.Number(m.Passkeys), frame.Number(m.Denied)}
	})
}

func (page *textPage) causes(r *fleet.Report) {
	if len(r.Causes) == 0 {
		return
	}
	page.Heading("Why passkeys are denied")
	columns := append(numbers("PASSKEYS"), printable.Column{Title: "REASON"}, printable.Column{Title: "MESSAGE", Wraps: true})
	table(page, columns, r.Causes, textRows, func(c fleet.Cause) []string { return []string{frame.Number(c.Passkeys), string(c.Code), c.Message} })
}

func (page *textPage) register(r *fleet.Report) {
	entries := register(r)
	if len(entries) == 0 {
		return
	}
	page.Heading("Exceptions and blocks")
	columns := slices.Concat(printable.Columns("FOR", "UNTIL"), numbers("PASSKEYS"), []printable.Column{{Title: "EFFECT AND REASON", Wraps: true}})
	table(page, columns, entries, urgentTextRows, func(e entry) []string {
		return []string{e.Who, e.Until, frame.Number(e.Passkeys), e.Effect + ": " + e.Reason}
	})
}
