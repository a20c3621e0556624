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

	"go.yaml.in/yaml/v3"

	"github.com/opa-passkey/opa-passkey/internal/printable"
)

// maxFaults is as many as anyone reads before trying again.
const maxFaults = 10

// A reader gathers the faults of one file, and what else its shapes come across.
type reader struct {
	file   string // as the user spelt it
	dir    string // absolute
	faults []fault

	valuesOnly bool // no file may be named

	doubts       []located[string] // valid, but likely a mistake
	selectors    []located[selector]
	certificates []string
}

type fault struct {
	line int
	text string
}

// A place is where a value stands in the file.
type place struct {
	line int
	key  string // such as profiles.staff.allow
}

// A located value remembers its place, for checks that need the whole file.
type located[T any] struct {
	value T
	place
}

// A value is a YAML node, and the keys that lead to it.
type value struct {
	*yaml.Node
	key string
}

func (v value) place() place { return place{v.Line, v.key} }

func (v value) isNull() bool { return v.ShortTag() == "!!null" }

// child returns a node inside v: a member's value or, if name is "", a list's item.
func (v value) child(node *yaml.Node, name string) value {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if v.key == "" || name == "" {
		return value{node, v.key + name}
	}
	return value{node, v.key + "." + name}
}

func (r *reader) fail(at place, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if at.key != "" {
		text = at.key + ": " + text
	}
	// A node is read once for each alias of it, so the faults need a bound.
	if f := (fault{at.line, text}); len(r.faults) <= maxFaults && !slices.Contains(r.faults, f) {
		r.faults = append(r.faults, f)
	}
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
	slices.SortStableFunc(r.faults, func(a, b fault) int { return cmp.Compare(a.line, b.line) })
	var errs []error
	for i, f := range r.faults {
		if i == maxFaults {
			errs = append(errs, fmt.Errorf("%s: there are more faults; mend these first", r.file))
			break
		}
		errs = append(errs, fmt.Errorf("%s:%d: %s", r.file, f.line, printable.Line(f.text)))
	}
	return errors.Join(errs...)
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
		"not valid YAML here or just below (%s); indent with spaces, and quote text that has any of * : # { } [ ]", parts[2])
}
