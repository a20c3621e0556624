package report

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/audit"
	"github.com/opa-passkey/opa-passkey/internal/audit/report/frame"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/scan/export"
	"github.com/opa-passkey/opa-passkey/passkey"
	"github.com/opa-passkey/opa-passkey/plugin"
)

const (
	signature = "c2lnbmF0dXJl"
	hostile   = "=1+1 \x1b[2J\u009b\u202e\r\n</td><img src=x onerror=alert(1)><script>alert(1)</script> 鍵😀 eyJhbGciOiJFUzI1NiJ9.e30." + signature
)

var day = time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)

// sample has text in every place that a stranger, or a custom rule, can reach.
func sample(text string) (Run, *audit.Result, *audit.Summary) {
	source := export.Source{File: text, Line: 7}
	places := export.Places{Count: 1, First: []export.Source{source}}
	findings := []passkey.Finding{{Code: passkey.Code(text), Message: text}}
	decision := passkey.Decision{Profiles: []string{text}, Reasons: findings, Warnings: findings, Facts: passkey.Facts{
		Subject: text, Username: text, PasskeyID: text, Authenticator: passkey.Authenticator{Name: text, Assurance: passkey.Claimed},
	}}
	frequencies := []audit.Frequency{{Text: text, Records: 1}}
	causes := []*audit.Cause{{Code: passkey.Code(text), Records: 1, Users: 1, First: source, Messages: frequencies}}
	users := []*audit.User{{Subject: text, Username: text, Records: 1, Models: []string{text}, Reasons: []string{text}, First: source}}
	count, movement := audit.Count{Allowed: 12_000_000, Denied: 3_000_000}, audit.Movement{Records: 1, Users: 1, List: users}
	quoted, _ := json.Marshal(text) // Any string can be written.
	settings := must(config.ParseInline("test", fmt.Appendf(nil, `{profiles: {watched: {mode: monitor}},
		trial: {default_profile: aal2}, assign: [{claim: groups, value: %s, profile: aal2}]}`, strings.ReplaceAll(printable.JSON(string(quoted)), "\x7f", ""))))
	comparison := audit.Comparison{Lost: movement, Gained: movement, Reasons: causes}
	return Run{Inputs: []string{text}, Hidden: []string{text}, Config: settings, Catalog: must(settings.OpenCatalog()), Other: text, At: day, Evaluator: plugin.Description{Catalog: plugin.Catalog{Source: text, Date: day}}},
		&audit.Result{Source: source, Decision: decision, Other: &decision},
		&audit.Summary{
			Count:    count,
			Tally:    export.Tally{Files: 1, NoEvidence: 2, FirstNoEvidence: source, PassedOver: places, Masked: places, Faults: []error{errors.New(text)}},
			Profiles: []string{text, "watched"},
			Models:   []*audit.Model{{Name: text, AAGUID: text, Assurance: passkey.Claimed, Count: count, Users: 1_000_000, Reasons: frequencies}},
			Reasons:  causes, Warnings: causes, Affected: users, DeniedUsers: 1, Users: 1,
			Days:       map[time.Time]audit.Count{day: count},
			Comparison: comparison, Trial: comparison, Enforced: comparison,
		}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func render(t *testing.T, format string, run Run, result *audit.Result, summary *audit.Summary) (out, notes string) {
	t.Helper()
	var stdout, stderr strings.Builder
	report := New(format, &stdout, &stderr, run)
	if err := errors.Join(report.Add(result), report.Finish(summary)); err != nil {
		t.Fatal(err)
	}
	return stdout.String(), stderr.String()
}

func renderSample(t *testing.T, format, text string) (out, notes string) {
	t.Helper()
	run, result, summary := sample(text)
	return render(t, format, run, result, summary)
}

func TestNoFormatPrintsATokenOrAnEscapeCode(t *testing.T) {
	for _, format := range Formats {
		out, notes := renderSample(t, format, hostile)
		for _, forbidden := range []string{"\x1b", "\u009b", "\u202e", "eyJ", signature} {
			if strings.Contains(out+notes, forbidden) {
				t.Errorf("%s has %q; want it hidden or escaped", format, forbidden)
			}
		}
		if !strings.Contains(out, "[token]") {
			t.Errorf("%s lacks the text; want it shown, with [token] in it", format)
		}
	}
}

func TestAStaleCatalogIsMentionedOnce(t *testing.T) {
	for _, format := range Formats {
		for want, stale := range []bool{false, true} {
			run, result, summary := sample("text")
			run.Evaluator.Catalog.Stale = stale
			if out, notes := render(t, format, run, result, summary); strings.Count(out+notes, "catalog is stale") != want {
				t.Errorf("%s does not mention it %d times", format, want)
			}
		}
	}
}

func TestAWriteErrorIsReported(t *testing.T) {
	reader, closed := io.Pipe()
	reader.Close()
	for _, format := range Formats {
		run, result, summary := sample("text")
		report := New(format, closed, io.Discard, run)
		if err := errors.Join(report.Add(result), report.Finish(summary)); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: got %v; want %v", format, err, io.ErrClosedPipe)
		}
	}
}

func TestTextFitsItsPage(t *testing.T) {
	for _, text := range []string{"short", hostile, strings.Repeat("long", 80), strings.Repeat("鍵", 90), strings.Repeat("a few words ", 30)} {
		out, _ := renderSample(t, "text", text)
		for line := range strings.Lines(out) {
			if width := printable.Width(line); width > 100 {
				t.Errorf("%d columns: %s; want at most 100", width, line)
			}
		}
		if !strings.HasPrefix(out, "INCOMPLETE: 1 file could not be read whole.") {
			t.Errorf("it leads with %.60q, want that it is incomplete", out)
		}
	}
}

func TestJSONLKeepsTheText(t *testing.T) {
	text := "é\x7f\u009b😀\\\"\n"
	out, _ := renderSample(t, "jsonl", text)
	var got jsonlRecord
	if err := json.Unmarshal([]byte(out), &got); err != nil {
		t.Fatal(err)
	}
	if got.Facts.Subject != text || got.Source != (export.Source{File: text, Line: 7}) || got.Compared == nil || strings.Count(out, "\n") != 1 {
		t.Errorf("got %s; want one line with the subject and file %q, and the comparison", out, text)
	}
}

func TestCSVHasNoFormula(t *testing.T) {
	for text, want := range map[string]string{
		"user-017":    "user-017",
		"=1+1":        "'=1+1",
		"@SUM(A1)":    "'@SUM(A1)",
		"a;-1;\"+2;b": "a;'-1;'\"+2;b",
		"\t=1":        `\t=1`,
	} {
		out, _ := renderSample(t, "csv", text)
		rows, err := csv.NewReader(strings.NewReader(out)).ReadAll()
		if err != nil || len(rows) != 2 {
			t.Fatalf("%v in %s; want a header and one row", err, out)
		}
		for _, column := range []string{"file", "reasons", "subject", "username", "passkey_id", "model", "messages", "compared_messages"} {
			if got := rows[1][slices.Index(rows[0], column)]; got != want {
				t.Errorf("%s is %q, want %q", column, got, want)
			}
		}
	}
}

func TestTimelineChoosesItsPeriod(t *testing.T) {
	for span, want := range map[int]string{0: "1 day", 99: "100 day", 100: "15 week", 800: "27 month", 20_000: "56 year"} {
		days := map[time.Time]audit.Count{day.AddDate(0, 0, span): {Denied: 2}}
		days[day] = audit.Count{Allowed: 3, Denied: days[day].Denied}
		timeline := newTimeline(days)
		first, last := timeline.Bars[0], timeline.Bars[len(timeline.Bars)-1]
		if got := fmt.Sprint(len(timeline.Bars), " ", timeline.Unit); got != want || first.Allowed != 3 || last.Denied != 2 {
			t.Errorf("over %d days: %s from %v to %v, want %s", span, got, first, last, want)
		}
	}
}

func TestShareNeverRoundsToAllOrNothing(t *testing.T) {
	for part, want := range map[int]string{0: "0%", 1: "<1%", 500_000: "50%", 999_999: ">99%", 1_000_000: "100%"} {
		if got := frame.Share(part, 1_000_000); got != want {
			t.Errorf("%d in a million is %s, want %s", part, got, want)
		}
	}
}
