package source

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/base/textenc"
	"github.com/opa-passkey/opa-passkey/internal/registry/export"
	"github.com/opa-passkey/opa-passkey/internal/scan"
)

const (
	// keptObjects is enough for a user's addresses or groups.
	keptObjects = 500
	// maxNames bounds the names that are remembered folded.
	maxNames = 4096
)

// listNames are the members whose every element must be understood.
var listNames = []string{"value", "results", "response", "responses", "authenticators", "credentials", "webauthncredentials", "passkeys"}

func isList(m member) bool { return m.holdsKnown && slices.Contains(listNames, m.name) }

// A walker finds rows at any depth of JSON, in memory that does not grow with it.
// An object is a row, an envelope around rows, or a part of either.
type walker struct {
	*fileReader
	text    *scan.Text
	exports *export.Reader
	fault   error // that ends the reading
}

// A found is what a value turned out to be.
type found struct {
	object    *object // if it is one
	isRow     bool
	known     bool // it is a row or an envelope, or holds one
	continues bool // see envelope
}

func (f *fileReader) readJSON(text *scan.Text) error {
	w := &walker{fileReader: f, text: text, exports: export.NewReader(f.addExported)}
	for damage := range text.Values() {
		if damage == nil {
			if w.text.Rest()[0] == '[' {
				w.lists++
			}
			w.answer("", true)
		} else if !isRemark(damage.Text) {
			w.hold(Item{Line: damage.Line, Rejected: damage})
		}
		if w.done() {
			break
		}
	}
	if w.fail(w.exports.Close()); w.fault != nil && !w.known {
		return fmt.Errorf("%w: %w", errNotAList, w.fault)
	}
	return w.fault
}

func (w *walker) fail(err error) { w.fault = cmp.Or(w.fault, err) }

func (w *walker) done() bool { return w.fault != nil || w.fileReader.done() }

// answer reads a value that may be all that one request returned: one at the top, or in an array there.
func (w *walker) answer(within string, top bool) {
	line, from := w.text.Line(), w.mark()
	var value found
	switch w.text.Rest()[0] {
	case '[':
		value.known = true
		if list := w.array(within, top, true); list.length == 0 {
			w.known = w.known || !w.holdsTokens
		}
	case '{':
		value = w.object(within, true)
	}
	if !value.known {
		w.hold(Item{Line: line, Rejected: errNotAPasskey})
	} else if !value.isRow {
		w.endAnswer(from, value.continues)
	}
}

// array reads an array. Beside rows, or where only rows belong, whatever else it holds is rejected.
func (w *walker) array(within string, ofAnswers, ofRows bool) (list member) {
	list.isArray = true
	var strays []int
	size := 0
	for _, damage := range w.text.Children() {
		if w.done() {
			break
		} else if damage != nil {
			w.hold(Item{Line: damage.Line, Missing: damage})
			continue
		}
		list.length++
		line := w.text.Line()
		switch start := w.text.Rest()[0]; {
		case ofAnswers:
			w.answer(within, false)
		case start == '[':
			list.holdsKnown = w.array(within, false, ofRows).holdsKnown || list.holdsKnown
		case start == '{':
			element := w.object(within, true)
			list.holdsKnown, ofRows = list.holdsKnown || element.known, ofRows || element.isRow
			if !element.known && len(strays) < maxHeld {
				strays = append(strays, line)
			}
			if !element.known && len(list.objects) < keptObjects && size <= scan.MaxRecord {
				list.objects, size = append(list.objects, element.object), size+element.object.size
			}
		case size <= scan.MaxRecord:
			text := w.scalar()
			list.texts, size = append(list.texts, text), size+len(text)+1
		}
	}
	if ofRows {
		for _, line := range strays {
			w.hold(Item{Line: line, Rejected: errNotAPasskey})
		}
	}
	list.size = size
	return list
}

func (w *walker) scalar() string {
	text := w.text.Scalar()
	if text == "" {
		w.fail(fmt.Errorf("line %d: %w", w.text.Line(), scan.ErrTooLarge))
	}
	if strings.HasPrefix(text, `"`) {
		text = strings.TrimSpace(scan.Unquote(text))
	}
	if scan.IsNull(text) {
		return ""
	}
	return strings.Clone(text)
}

// object reads an object. One that stands alone, and is not the value of a member, may be a row of no provider's.
func (w *walker) object(within string, standsAlone bool) found {
	o := &object{line: w.text.Line(), within: within, members: make([]member, 0, 12)}
	source, start, from := w.text.Rest(), w.text.Offset(), w.mark()
	holdsKnown, damage := w.members(o)
	if w.done() {
		return found{known: true}
	}
	length := w.text.Offset() - start

	p := providerOf(o)
	isExported, isRow := o.has("registryexport"), p != nil && (standsAlone || p != plain)
	if isExported || isRow {
		w.held = w.held[:len(w.held)-len(w.between(from, w.mark()))] // What is inside a row is part of it.
	}
	switch {
	case damage != nil && (isExported || holdsKnown && !isRow || w.text.Rest() == ""):
		w.known = w.known || isExported
		w.hold(Item{Line: o.line, Missing: damage})
	case damage != nil:
		w.hold(Item{Line: o.line, Rejected: damage})
		return found{known: true, isRow: isRow}
	case (isExported || isRow) && length > scan.MaxRecord:
		w.hold(Item{Line: o.line, Rejected: scan.ErrTooLarge})
	case isExported:
		w.known = true
		w.fail(w.exports.Add(o.line, []byte(source[:length])))
	case isRow:
		w.addRow(o, p)
	}
	if isExported || isRow {
		return found{known: true, isRow: true, object: o}
	}
	e := envelopeOf(o)
	if e != nil {
		w.open(e, o.line, from)
	} else if within == "" && holdsKnown && w.known {
		w.pages.add(plainPage(o))
	}
	if (e == nil || e.owner == nil) && w.mark() > from {
		if owner := wrapperOwner(o); owner != nil {
			assign(w.between(from, w.mark()), owner)
		}
	} else if e == nil && damage == nil && slices.ContainsFunc(o.members, isList) {
		if owner := wrapperOwner(o); owner != nil { // Their list has no passkey in it.
			owner.Asked = true
			w.known = w.known || o.has("response") && owner.isSub && !w.holdsTokens
			w.hold(Item{Line: o.line, Person: owner})
		}
	}
	return found{known: e != nil || holdsKnown || damage != nil, continues: e != nil && e.continues, object: o}
}

func (w *walker) members(o *object) (holdsKnown bool, first error) {
	var lists []span // the members that hold items
	for written, damage := range w.text.Children() {
		if w.done() {
			break
		} else if damage != nil {
			first = cmp.Or[error](first, damage)
			continue
		}
		from := w.mark()
		written, name := w.fold(written)
		var m member
		switch w.text.Rest()[0] {
		case '{':
			value := w.object(name, false)
			if m.object, m.holdsKnown = value.object, value.known; m.object != nil {
				m.size = m.object.size
			}
		case '[':
			ofRows := slices.Contains(listNames, name)
			m = w.array(name, false, ofRows)
			m.holdsKnown = m.holdsKnown || m.length == 0 && (ofRows || name == "data" || name == "items" || looksLikeAUser(written))
		default:
			m.text = w.scalar()
		}
		m.name, m.written, holdsKnown = name, written, holdsKnown || m.holdsKnown
		if size := m.size + len(m.text) + len(written) + 1; o.size+size <= scan.MaxRecord {
			o.members, o.size = append(o.members, m), o.size+size
		}
		if m.isArray && w.mark() > from && !slices.Contains(listNames, name) {
			// An object of lists, as in {"ada": […], "ben": […]}, is by user.
			if lists = append(lists[max(len(lists)-1, 0):], span{written, from, w.mark()}); len(lists) > 1 || looksLikeAUser(written) {
				for _, list := range lists {
					assign(w.between(list.from, list.to), &Person{Subject: list.name})
				}
			}
		}
	}
	return holdsKnown, first
}

// A span is the items of one member.
type span struct {
	name     string
	from, to int
}

func looksLikeAUser(name string) bool {
	isUUID := len(name) == 36 && strings.Count(name, "-") == 4
	return isUUID || strings.IndexAny(name, "@|") > 0 && !strings.Contains(name, "@odata")
}

// open applies an envelope to the items inside it, which start at a mark.
func (w *walker) open(e *envelope, line, from int) {
	w.known = w.known || !w.holdsTokens
	if e.page != nil && w.known {
		w.pages.add(e.page)
	}
	if e.failure != "" {
		w.hold(Item{Line: line, Missing: errors.New(e.failure)})
	}
	if e.owner != nil {
		inside := w.between(from, w.mark())
		if assign(inside, e.owner); !slices.ContainsFunc(inside, func(item Item) bool { return item.Passkey != nil }) {
			w.hold(Item{Line: line, Person: e.owner})
		}
	}
}

// fold returns a name that does not hold on to the text, as it is and folded.
func (w *walker) fold(name string) (written, folded string) {
	forms, ok := w.names[name]
	if !ok {
		name = strings.Clone(name)
		if forms = [2]string{name, textenc.FoldName(name)}; len(w.names) < maxNames && len(name) < 64 {
			w.names[name] = forms
		}
	}
	return forms[0], forms[1]
}
