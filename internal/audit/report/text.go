package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/audit"
	"github.com/opa-passkey/opa-passkey/internal/audit/report/frame"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/config"
)

// The text is a summary, and shows only the top of each list.
const (
	textModels   = 40
	textReasons  = 3
	textMessages = 4
	textUsers    = 10
	textLosers   = 50 // They are who must be told before a rollout.
	textEntries  = 10
)

type textReport struct {
	summaryOnly
	out io.Writer
	run Run
}

type page struct{ printable.Page }

func (r textReport) Finish(s *audit.Summary) error {
	p := &page{printable.Page{Color: r.run.Color}}
	changes := changes(r.run, s)
	p.verdict(r.run, s, changes)
	p.models(s.Models)
	p.causes("Reasons for denial", printable.Red, s.Reasons)
	p.causes("Warnings", printable.Yellow, s.Warnings)
	p.users(affected(s), textUsers)
	for _, change := range changes {
		p.users(change.Losers, textLosers)
		p.causes("Why they would lose it", printable.Red, change.Reasons)
		p.users(change.Gainers, textUsers)
	}
	p.unmatched(r.run.unmatched(s))
	r.run.basis(s).Print(&p.Page)
	p.Heading("What was read")
	for _, sentence := range slices.Concat(accounts(r.run, s), method(r.run)) {
		p.Paragraph("  ", printable.Plain, sentence)
	}
	_, err := io.WriteString(r.out, p.String())
	return err
}

func (p *page) verdict(run Run, s *audit.Summary, changes []change) {
	v := verdictOf(s)
	tone := printable.Red
	if v.word == "Allowed" {
		tone = printable.Green
	}
	p.Paragraph("", printable.Bold+";"+tone, strings.ToUpper(v.word)+": "+v.sentence)
	p.Paragraph("", printable.Plain, impact(s))
	for _, change := range changes {
		p.WriteString("\n")
		for _, sentence := range change.Sentences {
			p.Paragraph("", printable.Plain, sentence)
		}
	}
	for _, sentence := range slices.Concat(faults(s), cautions(run)) {
		p.WriteString("\n")
		p.Paragraph("", printable.Yellow, sentence)
	}
}

func (p *page) models(models []*audit.Model) {
	var rows [][]string
	for _, model := range frame.First(models, textModels) {
		var reasons []string
		for _, reason := range frame.First(model.Reasons, textReasons) {
			reasons = append(reasons, reason.Text)
		}
		rows = append(rows, []string{
			model.Name, string(model.Assurance), number(model.Users), number(model.Allowed), number(model.Denied), strings.Join(reasons, ", "),
		})
	}
	p.WriteString("\n")
	p.Table("", []printable.Column{
		{Title: "MODEL", Wraps: true},
		{Title: "ASSURANCE"},
		{Title: "USERS", Right: true},
		{Title: "ALLOWED", Right: true},
		{Title: "DENIED", Right: true},
		{Title: "TOP REASONS", Wraps: true, Style: printable.Red},
	}, rows)
	p.more("", len(models)-len(rows), htmlOrCSV)
}

func (p *page) causes(title string, tone printable.Style, causes []*audit.Cause) {
	if len(causes) == 0 {
		return
	}
	p.Heading(title)
	for _, cause := range causes {
		p.Paragraph("  ", tone, fmt.Sprintf("%s: %s, first at %s", cause.Code, reach(cause), cause.First))
		messages := frame.First(cause.Messages, textMessages)
		if cause.Users > 0 {
			// A rule's messages differ in little but the model. Those about a bad token tell different stories.
			messages = frame.First(messages, 1)
		}
		for _, message := range messages {
			p.Paragraph("    - ", printable.Plain, message.Text)
		}
	}
}

func (p *page) users(table userTable, limit int) {
	if len(table.Users) == 0 {
		return
	}
	var rows [][]string
	for _, user := range frame.First(table.Users, limit) {
		rows = append(rows, []string{
			userName(user), number(user.Records), printable.YesNo(user.All), strings.Join(user.Models, ", "), strings.Join(user.Reasons, ", "),
		})
	}
	p.Heading(table.Title)
	p.Table("  ", []printable.Column{
		{Title: "USER", Wraps: true},
		{Title: strings.ToUpper(table.Records), Right: true},
		{Title: strings.ToUpper(table.All)},
		{Title: "MODELS", Wraps: true},
		{Title: "REASONS", Wraps: true},
	}, rows)
	p.more("  ", table.Total-len(rows), htmlOrCSV)
}

func (p *page) unmatched(entries []config.Entry) {
	if len(entries) == 0 {
		return
	}
	p.Heading("Settings that matched nothing")
	for _, entry := range frame.First(entries, textEntries) {
		p.Paragraph("  - ", printable.Yellow, describe(entry))
	}
	p.more("  ", len(entries)-textEntries, "--format html")
}

const htmlOrCSV = "--format html or --format csv"

func (p *page) more(indent string, n int, formats string) {
	if n > 0 {
		p.Paragraph(indent, printable.Faint, fmt.Sprintf("and %s more; see %s", number(n), formats))
	}
}
