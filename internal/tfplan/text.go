package tfplan

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/printable"
)

// A leveled finding knows whether it denies. The levels are SARIF's.
type leveled struct {
	Finding
	level string
}

// findings are grouped by resource, with reasons first.
func (d Decision) findings() []leveled {
	var all []leveled
	for _, reason := range d.Reasons {
		all = append(all, leveled{reason, "error"})
	}
	for _, warning := range d.Warnings {
		all = append(all, leveled{warning, "warning"})
	}
	slices.SortStableFunc(all, func(a, b leveled) int { return cmp.Compare(a.Address, b.Address) })
	return all
}

// WriteText prints the findings under their resources, and then the verdict.
func (d Decision) WriteText(w io.Writer) error {
	var text strings.Builder
	all := d.findings()
	for i, finding := range all {
		if i == 0 || finding.Address != all[i-1].Address {
			fmt.Fprintln(&text, printable.Line(cmp.Or(finding.Address, "The plan")))
		}
		fmt.Fprintf(&text, "  %s %s\n    %s\n", finding.level, printable.Line(string(finding.Code)), printable.Line(finding.Message))
		if i == len(all)-1 || finding.Address != all[i+1].Address {
			fmt.Fprintln(&text)
		}
	}
	fmt.Fprintf(&text, "%s: %s checked against profile %s, %s, %s.\n", d.verdict(),
		printable.Count(d.Checked, "resource"), printable.Line(d.Profile), printable.Count(len(d.Reasons), "error"), printable.Count(len(d.Warnings), "warning"))
	_, err := io.WriteString(w, text.String())
	return err
}

func (d Decision) verdict() string {
	switch {
	case !d.Allow:
		return "Denied"
	case d.Checked == 0:
		return "Nothing to judge"
	default:
		return "Allowed"
	}
}
