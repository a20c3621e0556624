package explain

import (
	"regexp"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/printable"
)

const (
	pageWidth  = 100
	labelWidth = 22
	indent     = "  "
)

// A claim may hold another token, or a copy of its own. Every JWS and JWE starts as {" does in base64.
var tokenShape = regexp.MustCompile(`e[wy][\w-]{8,}=*\.[\w=+/-]*\.[\w=+/.-]*`)

// A sheet lays out text. All that it is given is made safe to print, and a
// continued line is indented, so that no value can pose as a row or a verdict.
type sheet struct {
	strings.Builder
	title string // written with its first row, so that an empty section leaves no trace
}

func (s *sheet) paragraph(text string) {
	for _, line := range printable.Wrap(clean(text), pageWidth) {
		s.WriteString(line + "\n")
	}
}

func (s *sheet) section(title string) { s.title = title }

// row writes a label and its value, unless the value is blank.
func (s *sheet) row(label, value string) {
	const margin = len(indent) + labelWidth + len(indent)
	lines := printable.Wrap(clean(value), pageWidth-margin)
	if len(lines) == 0 {
		return
	}
	if s.title != "" {
		s.WriteString("\n" + s.title + "\n")
		s.title = ""
	}
	labels := printable.Wrap(clean(label), labelWidth)
	for i := range max(len(labels), len(lines)) {
		left := indent + at(labels, i)
		s.WriteString(strings.TrimRight(left+strings.Repeat(" ", margin-printable.Width(left))+at(lines, i), " ") + "\n")
	}
}

func at(lines []string, i int) string {
	if i < len(lines) {
		return lines[i]
	}
	return ""
}

func clean(text string) string {
	return printable.Line(tokenShape.ReplaceAllString(text, "(a token, not shown)"))
}
