package printable

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// formulaStarts has the full-width forms too, which East Asian editions of Excel accept.
const formulaStarts = "=+-@＝＋－＠"

// Cell returns s as a CSV cell that a spreadsheet shows as text: on one line,
// and after an apostrophe if it would be taken for a formula.
func Cell(s string) string {
	s = Line(s)
	if first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(s, unicode.IsSpace)); strings.ContainsRune(formulaStarts, first) {
		return "'" + s
	}
	return s
}
