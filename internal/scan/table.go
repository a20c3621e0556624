package scan

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/base/textenc"
)

const (
	// Separators are those that a table's cells may have between them.
	Separators = ",;\t|"
	// MaxTitleLines is how far down a header is looked for.
	MaxTitleLines = 50
	// MaxColumns is more than any table has.
	MaxColumns = 1000
)

var (
	// ErrNoHeader is the fault of the one row of a text that has no header.
	ErrNoHeader = errors.New("no line names its columns")

	errStrayQuote  = errors.New(`it has a stray quote; put the cell in quotes, and write each " inside it twice`)
	errAboveHeader = errors.New("it lies above the header; move the header to the top")
	errToken       = errors.New("it holds a token, and is no row of the table; keep tokens in a file of their own")
)

// A Header names the columns of the rows below it.
type Header struct {
	Line   int
	Names  []string
	Folded []string // the names as [textenc.FoldName] gives them

	separator byte
}

// A Row is a line of a table, or several if a cell spans them.
type Row struct {
	Line int
	// Header is shared by the rows below it. Lists that were joined each have their own.
	Header *Header
	// Cells are as many as the header's names. One that says that it has no value is empty.
	Cells []string
	// Err says why the row has no cells.
	Err error
}

// Cell returns the cell under the first of these folded names that the header has.
func (r Row) Cell(names ...string) string {
	for _, name := range names {
		if i := slices.Index(r.Header.Folded, name); i >= 0 {
			return r.Cells[i]
		}
	}
	return ""
}

// Rows reads the text as CSV, TSV or what a database's shell prints. A header is
// any line whose folded cells isHeader accepts. Titles above a header, empty rows,
// rules and row counts are left out. A bad row costs only itself.
func (t *Text) Rows(isHeader func(folded []string) bool) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		header, titles := t.findHeader(isHeader)
		if header == nil {
			yield(Row{Line: 1, Err: ErrNoHeader})
			return
		}
		for _, title := range titles {
			cells, _ := SplitRow(title.text, header.separator, MaxColumns)
			row := Row{Line: title.line, Header: header}
			if filled(cells) >= max(2, filled(header.Names)) {
				row.Err = errAboveHeader
			} else if holdsToken(title.text) {
				row.Err = errToken
			}
			if row.Err != nil && !yield(row) {
				return
			}
		}
		for t.skipDecoration(); t.rest != ""; t.skipDecoration() {
			if next := t.header(isHeader); next != nil {
				header = next
				continue
			}
			row := Row{Line: t.line, Header: header}
			row.Cells, row.Err = t.cells(header)
			if row.Err == nil && filled(row.Cells) == 0 {
				continue
			}
			alone := filled(row.Cells) == 1 && row.Cells[0] != ""
			if alone && holdsToken(row.Cells[0]) {
				row.Cells, row.Err = nil, errToken
			} else if alone && len(header.Names) > 1 {
				t.skipDecoration()
				if next := t.header(isHeader); next != nil {
					header = next
					continue // It was the title of the next list.
				}
			}
			if !yield(row) {
				return
			}
		}
	}
}

func holdsToken(text string) bool { return printable.Redact(text) != text }

type title struct {
	line int
	text string
}

func (t *Text) findHeader(isHeader func([]string) bool) (_ *Header, titles []title) {
	for t.skipDecoration(); t.rest != "" && len(titles) < MaxTitleLines; t.skipDecoration() {
		if header := t.header(isHeader); header != nil {
			return header, titles
		}
		line, _ := t.PeekLine()
		titles = append(titles, title{t.line, line})
		t.SkipLine()
	}
	return nil, nil
}

// header reads the next line if it is a header, under the separator that gives it the most columns.
func (t *Text) header(isHeader func([]string) bool) (best *Header) {
	const longestHeader = 16 << 10
	line, _ := t.PeekLine()
	if len(line) > longestHeader {
		return nil
	}
	for i, separator := range []byte(Separators) {
		if i > 0 && strings.IndexByte(line, separator) < 0 {
			continue
		}
		names, _ := SplitRow(line, separator, MaxColumns)
		folded := make([]string, len(names))
		for i, name := range names {
			folded[i] = textenc.FoldName(name)
		}
		if len(names) > 0 && (best == nil || len(names) > len(best.Names)) && isHeader(folded) {
			best = &Header{t.line, names, folded, separator}
		}
	}
	if best != nil {
		t.SkipLine()
	}
	return best
}

// cells reads the next row. After a fault it moves on by only one line.
func (t *Text) cells(header *Header) ([]string, error) {
	defer t.SkipLine()
	columns := len(header.Names)
	cells, n := SplitRow(t.record(), header.separator, columns)
	switch {
	case n > MaxRecord:
		return nil, ErrTooLarge
	case n == 0, len(cells) != columns && strings.Contains(t.rest[:n], "\n"):
		return nil, errStrayQuote
	case len(cells) > columns && filled(cells[columns:]) > 0:
		return nil, fmt.Errorf("it has %d cells and the header has %d; put quotes around a cell that holds %q", len(cells), columns, header.separator)
	}
	t.Advance(n)
	texts := make([]string, columns)
	for i, cell := range cells[:min(len(cells), columns)] {
		texts[i] = strings.Clone(cellText(cell))
	}
	return texts, nil
}

func (t *Text) skipDecoration() {
	for t.rest != "" {
		if line, fits := t.PeekLine(); !fits || !IsDecoration(line) {
			return
		}
		t.SkipLine()
	}
}

// notes are what Excel, PowerShell and the shells of databases put around a table.
var notes = regexp.MustCompile(`^(sep=.|#TYPE .*|\(\d+ (rows?|Zeilen?|lignes?|filas?)( affected)?\)|\d+ rows? (in set|selected).*|Time: \d.* ms.*|-\[ RECORD \d+ \][-+]*)$`)

// IsDecoration reports whether a line is empty, a rule, a row count or a note of the like.
func IsDecoration(line string) bool {
	line = strings.TrimRight(trimLeft(line, Padding), Padding)
	return trimLeft(line, ",;|+-=_*:"+Padding) == "" || strings.IndexByte("s#(T-0123456789", line[0]) >= 0 && notes.MatchString(line)
}

func filled(cells []string) (n int) {
	for _, cell := range cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// IsNull reports whether text is how a database, a spreadsheet or a program says that it has no value.
func IsNull(text string) bool {
	switch text {
	case "", "-", `\N`, "NULL", "null", "Null", "(null)", "(NULL)", "<null>", "[null]", "[NULL]",
		"#N/A", "N/A", "n/a", "NA", "<NA>", "NaN", "None", "nil", "<nil>", "undefined":
		return true
	}
	return false
}

// cellText also undoes the two ways of telling a spreadsheet that a cell is text: ="007" and '-abc.
func cellText(cell string) string {
	if IsNull(cell) {
		return ""
	}
	if len(cell) > 2 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`) {
		return cell[2 : len(cell)-1]
	}
	if text, marked := strings.CutPrefix(cell, "'"); marked && printable.Cell(text) == cell {
		return text
	}
	return cell
}

var mangled = regexp.MustCompile(`^(\d([.,]\d+)?E\+\d+|#[A-Z/0]+[?!])$`)

// CheckIdentifier refuses what a spreadsheet makes of an identifier that it takes for a number or a formula.
func CheckIdentifier(cell string) error {
	if mangled.MatchString(cell) {
		return fmt.Errorf("a spreadsheet has turned an identifier into %s; load the column as text and save it again", printable.Quote(cell))
	}
	return nil
}

// SplitRow returns the cells of the row that text starts with, and its length:
// 0 if its quotes are wrong. Unlike with encoding/csv it can then be read as a
// plain line, so that a stray quote does not swallow the rows below. A cell may
// span lines only within the given number of columns.
func SplitRow(text string, separator byte, columns int) (cells []string, length int) {
	line, _, _ := strings.Cut(text, "\n")
	lineEnd := len(line)
	for at := 0; ; at++ {
		at = len(text) - len(strings.TrimLeft(text[at:], " \ufeff"))
		cell, n := CutQuotedCell(text[at:])
		switch {
		case n > 0:
			if at += n; at > lineEnd {
				if len(cells) >= columns {
					return nil, 0
				}
				line, _, _ = strings.Cut(text[at:], "\n")
				lineEnd = at + len(line)
			}
			at = len(text) - len(strings.TrimLeft(text[at:], " "))
		case strings.HasPrefix(text[at:], `"`):
			return nil, 0
		default:
			cell, _, _ = strings.Cut(text[at:lineEnd], string(separator))
			at += len(cell)
		}
		cells = append(cells, strings.Trim(cell, Padding))
		switch {
		case at == lineEnd:
			return cells, at
		case text[at] != separator:
			return nil, 0
		}
	}
}

// CutQuotedCell returns the quoted cell that text starts with, in which "" is a
// quote, and its length: 0 if there is none.
func CutQuotedCell(text string) (cell string, length int) {
	if !strings.HasPrefix(text, `"`) {
		return "", 0
	}
	for at := 1; ; at++ {
		n := strings.IndexByte(text[at:], '"')
		if n < 0 {
			return "", 0
		}
		if at += n + 1; !strings.HasPrefix(text[at:], `"`) {
			return strings.ReplaceAll(text[1:at-1], `""`, `"`), at
		}
	}
}
