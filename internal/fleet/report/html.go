package report

import (
	_ "embed"
	"html/template"
	"io"
	"slices"

	"github.com/opa-passkey/opa-passkey/internal/audit/report/frame"
	"github.com/opa-passkey/opa-passkey/internal/fleet"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A page has this many rows at most, so that a browser opens it at once.
const (
	htmlPeople   = 5000
	htmlChanges  = 2000
	htmlFindings = 200
	htmlShown    = 4 // findings or messages of one kind, before they fold
)

var (
	//go:embed fleet.html
	htmlMain string
	//go:embed fleet.css
	htmlStyle string
)

type htmlView struct {
	*fleet.Report
	Standings []frame.Slice
	Groups    []htmlGroup
	Reasons   []htmlReason
	Listed    []*fleet.Person // the worst off first
	Unlisted  int
	Register  []entry

	ChangesTitle, ChangesLead string
	ChangeRows                []change
	UnlistedChanges           int
}

type htmlGroup struct {
	group
	Shown, Folded []*fleet.Finding
	Unlisted      int
}

type htmlReason struct {
	Code     passkey.Code
	Causes   []fleet.Cause
	Unlisted int
}

// standings are in the order of the table of people, with their titles and colours.
var standings = []frame.Slice{
	{Class: "denied", Label: "Locked out", Meaning: "None of their passkeys passes"},
	{Class: "reported", Label: "One passkey", Meaning: "One passes, and there is no spare"},
	{Class: "unknown", Label: "No passkey", Meaning: "They have registered none"},
	{Class: "allowed", Label: "Ready", Meaning: "Two or more of their passkeys pass"},
}

func position(p *fleet.Person) int {
	return slices.Index([]fleet.Standing{fleet.LockedOut, fleet.OnePasskey, fleet.NotEnrolled, fleet.Ready}, p.Standing())
}

func writeHTML(w io.Writer, r *fleet.Report, input string) error {
	word, headline, good := verdict(r)
	page := frame.Page{
		Title: "Passkey fleet", Subject: input, Period: date(r.At),
		Verdict: word, Good: good, Headline: headline, Cautions: Gaps(r),
		Main: htmlMain, Style: template.CSS(htmlStyle), Data: newHTMLView(r),
		Funcs: template.FuncMap{
			"who": who, "model": modelName, "day": date, "finding": titleOf, "codes": distinctCodes,
			"standing": func(p *fleet.Person) frame.Slice { return standings[position(p)] },
			"minus":    func(a, b int) int { return a - b },
		},
		Basis: basis(r), Notes: sentences(r.Notes),
	}
	return page.Write(w)
}

func newHTMLView(r *fleet.Report) htmlView {
	view := htmlView{Report: r, Register: register(r)}
	parts, t := slices.Clone(standings), r.Totals
	parts[0].Count, parts[1].Count, parts[2].Count, parts[3].Count = t.LockedOut, t.OnePasskey, t.NotEnrolled, t.Ready
	ring := []frame.Slice{parts[3], parts[1], parts[0]}
	if t.NotEnrolled > 0 {
		ring = append(ring, parts[2])
	}
	view.Standings = frame.Ring(t.People, ring...)

	for _, g := range groups(r) {
		listed := frame.First(g.Findings, htmlFindings)
		shown := frame.First(listed, htmlShown)
		view.Groups = append(view.Groups, htmlGroup{g, shown, listed[len(shown):], len(g.Findings) - len(listed)})
	}
	for _, cause := range r.Causes {
		i := slices.IndexFunc(view.Reasons, func(reason htmlReason) bool { return reason.Code == cause.Code })
		if i < 0 {
			i, view.Reasons = len(view.Reasons), append(view.Reasons, htmlReason{Code: cause.Code})
		}
		if reason := &view.Reasons[i]; len(reason.Causes) < htmlShown {
			reason.Causes = append(reason.Causes, cause)
		} else {
			reason.Unlisted += cause.Passkeys
		}
	}

	people := slices.Clone(r.People)
	slices.SortStableFunc(people, func(a, b *fleet.Person) int { return position(a) - position(b) })
	if t.Ownerless > 0 { // They are shown as if they were one person's.
		ownerless := slices.DeleteFunc(slices.Clone(r.Passkeys), func(p *fleet.Passkey) bool { return p.Subject != "" })
		people = slices.Insert(people, 0, &fleet.Person{Passkeys: frame.First(ownerless, htmlPeople)})
	}
	view.Listed = frame.First(people, htmlPeople)
	view.Unlisted = len(people) - len(view.Listed)

	if c := r.Changes; c != nil {
		rows := changes(c)
		view.ChangesTitle, view.ChangesLead, view.ChangeRows = changesTitle(c), changesLead(c), frame.First(rows, htmlChanges)
		view.UnlistedChanges = len(rows) - len(view.ChangeRows)
	}
	return view
}

func distinctCodes(findings []passkey.Finding) []passkey.Code {
	codes := make([]passkey.Code, len(findings))
	for i, finding := range findings {
		codes[i] = finding.Code
	}
	slices.Sort(codes)
	return slices.Compact(codes)
}
