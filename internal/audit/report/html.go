package report

import (
	_ "embed"
	"html/template"
	"io"
	"slices"

	"github.com/opa-passkey/opa-passkey/internal/audit"
	"github.com/opa-passkey/opa-passkey/internal/audit/report/frame"
	"github.com/opa-passkey/opa-passkey/internal/config"
)

const htmlMessages = 3

//go:embed audit.html
var htmlContent string

type htmlReport struct {
	summaryOnly
	out io.Writer
	run Run
}

type htmlView struct {
	*audit.Summary
	Changes         []change
	Assurance, Kept []frame.Slice
	Timeline        timeline
	Affected        userTable
	Unmatched       []config.Entry
}

func (r htmlReport) Finish(s *audit.Summary) error {
	verdict := verdictOf(s)
	view := htmlView{s, changes(r.run, s), assuranceSlices(s), storageSlices(s), newTimeline(s.Days), affected(s), r.run.unmatched(s)}
	page := frame.Page{
		Title: "Passkey audit", Subject: frame.NameInputs(r.run.Inputs),
		Verdict: verdict.word, Good: verdict.word == "Allowed", Headline: verdict.sentence, Lead: impact(s),
		Cautions: slices.Concat(faults(s), cautions(r.run)),
		Main:     htmlContent, Data: view,
		Funcs: template.FuncMap{
			"reach":    reach,
			"userName": userName,
			"messages": func(cause *audit.Cause) []audit.Frequency { return frame.First(cause.Messages, htmlMessages) },
		},
		Basis: r.run.basis(s),
		Notes: slices.Concat(accounts(r.run, s), method(r.run)),
	}
	if t := view.Timeline; len(t.Bars) > 0 {
		page.Period = frame.Date(t.First) + " to " + frame.Date(t.Last)
	}
	return page.Write(r.out)
}
