package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/opa-passkey/opa-passkey/internal/base/sizelimit"
	"github.com/opa-passkey/opa-passkey/internal/base/textenc"
)

// A reader gathers the faults of one file, and what else its shapes come across.
type reader struct {
	file string // as the user spelt it
	dir  string // absolute

	valuesOnly bool // no file may be named
	noHome     bool // no path may lead into the user's home folder

	faults       Faults
	doubts       []Remark
	selectors    []located[Selector]
	amended      []located[string]   // the IDs in those entries of models that give no name
	certificates map[string][][]byte // by the path of their file
}

// A value is a YAML node, and the path that leads to it.
type value struct {
	*yaml.Node
	path *step
}

func (v value) place() place { return place{v.Line, v.path} }

func (v value) isNull() bool { return v.ShortTag() == "!!null" }

// child returns a node inside v: the value of a key, or the item at an index.
func (v value) child(node *yaml.Node, name any) value {
	return value{dealias(node), &step{v.path, name}}
}

func dealias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func (r *reader) fail(at place, format string, args ...any) {
	if len(r.faults) > maxFaults {
		return
	}
	// A node is read once for each alias of it, so a fault can repeat.
	fault := at.remark(r.file, fmt.Sprintf(format, args...))
	if !slices.ContainsFunc(r.faults, func(other Remark) bool { return other.String() == fault.String() }) {
		r.faults = append(r.faults, fault)
	}
}

// doubt notes what is valid, but likely a mistake.
func (r *reader) doubt(at place, text string) {
	r.doubts = append(r.doubts, at.remark(r.file, text))
}

// mismatch reports a value of the wrong kind, without quoting what may be a secret.
func (r *reader) mismatch(v value, want string) {
	found := "a single value"
	switch {
	case v.Kind == yaml.MappingNode:
		found = "keys and values"
	case v.Kind == yaml.SequenceNode:
		found = "a list"
	case v.isNull() || strings.TrimSpace(v.Value) == "":
		found = "nothing"
	}
	r.fail(v.place(), "found %s; write %s", found, want)
}

func (r *reader) err() error {
	if len(r.faults) == 0 {
		return nil
	}
	slices.SortStableFunc(r.faults, func(a, b Remark) int { return cmp.Compare(a.Line, b.Line) })
	return r.faults
}

// decode returns the file as UTF-8.
func (r *reader) decode(content []byte) []byte {
	if int64(len(content)) > maxSize.Bytes() {
		r.fail(place{line: 1}, "%v", &sizelimit.Error{Limit: maxSize})
		return nil
	}
	text := textenc.Decode(content)
	if len(bytes.TrimSpace(text)) == 0 {
		// A failed or unfinished write leaves this, and the defaults would drop every restriction.
		r.fail(place{line: 1}, "the file is empty; restore it, or write {} for the defaults")
	}
	isUTF16 := bytes.IndexByte(content, 0) >= 0
	notUTF8 := func(line []byte) bool { return !utf8.Valid(line) }
	if i := slices.IndexFunc(bytes.Split(content, []byte("\n")), notUTF8); i >= 0 && !isUTF16 {
		r.doubt(place{line: i + 1}, "this line is not UTF-8, and was read as Windows-1252; save the file as UTF-8")
	}
	return text
}

// parse returns the file's one YAML document, or nil if it has none or is not YAML.
func (r *reader) parse(text []byte) *yaml.Node {
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var doc yaml.Node
		switch err := decoder.Decode(&doc); {
		case errors.Is(err, io.EOF):
			return root
		case err != nil:
			r.failSyntax(err)
			return nil
		case doc.Content[0].ShortTag() == "!!null":
			// A stray "---" hides nothing.
		case root != nil:
			r.fail(place{line: doc.Line}, `a second YAML document starts here; remove the "---" and merge the two`)
			return nil
		case !r.checkAliases(doc.Content[0]):
			return nil
		default:
			root = doc.Content[0]
		}
	}
}

var syntaxError = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)

func (r *reader) failSyntax(err error) {
	parts := syntaxError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1]) // The library names no line when it is the first.
	r.fail(place{line: max(line, 1)},
		"not valid YAML here or just below (%s); use plain spaces (no tabs or non-breaking ones), and quote text that has any of * : # { } [ ]", parts[2])
}
