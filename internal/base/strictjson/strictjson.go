// Package strictjson reads JSON objects that no two readers can understand
// differently. Unlike encoding/json, it refuses a repeated member and matches
// names exactly. Its errors never quote the text, which may hold a token.
package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/valyala/fastjson"

	"github.com/opa-passkey/opa-passkey/internal/base/anybase64"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
)

// MaxDepth is how deep arrays and objects may nest.
const MaxDepth = 16

// ErrTooDeep reports nesting beyond [MaxDepth].
var ErrTooDeep = fmt.Errorf("it is nested more than %d deep", MaxDepth)

// An Object gives its members by name. An absent or null member is the zero
// value; so is one of the wrong type, which [Object.Err] then reports.
type Object struct {
	value  *fastjson.Value
	err    error
	parser *fastjson.Parser // whose memory holds value
}

var parsers fastjson.ParserPool

// Parse reads an object. Its errors, like those of Err, are clauses.
func Parse(text []byte) (*Object, error) {
	if tooDeep(text) {
		return nil, ErrTooDeep
	}
	parser := parsers.Get()
	value, err := parser.ParseBytes(text)
	if err != nil || !valid(text) {
		return nil, errors.New("it is not valid JSON")
	}
	if value.Type() != fastjson.TypeObject {
		return nil, errors.New("it is not a JSON object")
	}
	if err := checkNames(value); err != nil {
		return nil, err
	}
	return &Object{value: value, parser: parser}, nil
}

// Release lets the memory of an object from [Parse] be used again. What was read
// from it stays good, but it and the objects inside it must not be asked again.
func (o *Object) Release() {
	parsers.Put(o.parser)
	o.value, o.parser = nil, nil
}

// Err reports the first member that was asked for as the wrong type.
func (o *Object) Err() error { return o.err }

// Has reports whether a member, or a member of one, is there and is not null.
func (o *Object) Has(path ...string) bool {
	member := o.value.Get(path...)
	return member != nil && member.Type() != fastjson.TypeNull
}

// Miscased returns the name of a member that is one of names in another case, if
// there is any. A reader that ignores case, as encoding/json does, would take it for that one.
func (o *Object) Miscased(names ...string) (found string) {
	o.value.GetObject().Visit(func(name []byte, _ *fastjson.Value) {
		for _, known := range names {
			if string(name) != known && bytes.EqualFold(name, []byte(known)) {
				found = string(name)
			}
		}
	})
	return found
}

// Text returns a string member.
func (o *Object) Text(name string) string {
	return text(o.member(name, fastjson.TypeString))
}

// Base64 returns a string member, decoded. It is nil if the string is empty, or with the error that it is not base64.
func (o *Object) Base64(name string) ([]byte, error) {
	encoded := o.member(name, fastjson.TypeString).GetStringBytes()
	if len(encoded) == 0 {
		return nil, nil
	}
	return anybase64.Decode(encoded)
}

// TextIfAny is [Object.Text] for a member that may well be of another type.
func (o *Object) TextIfAny(name string) string { return text(o.value.Get(name)) }

// IsTrue reports whether a member, or a member of one, is true. It may be of any type.
func (o *Object) IsTrue(path ...string) bool { return o.value.GetBool(path...) }

// Texts returns a member that is one string or an array of them.
func (o *Object) Texts(name string) []string {
	if !o.Has(name) {
		return nil
	}
	member := o.value.Get(name)
	items := []*fastjson.Value{member}
	if member.Type() == fastjson.TypeArray {
		items = member.GetArray()
	}
	texts := make([]string, len(items))
	for i, item := range items {
		if item.Type() != fastjson.TypeString {
			o.wrongType(name, "list of strings")
			return nil
		}
		texts[i] = text(item)
	}
	return texts
}

// Number returns a number member, and whether it is there.
func (o *Object) Number(name string) (float64, bool) {
	member := o.member(name, fastjson.TypeNumber)
	return member.GetFloat64(), member != nil
}

// Bool returns a boolean member, and whether it is there.
func (o *Object) Bool(name string) (value, ok bool) {
	if !o.Has(name) {
		return false, false
	}
	value, err := o.value.Get(name).Bool()
	if err != nil {
		o.wrongType(name, "boolean")
	}
	return value, err == nil
}

// Object returns an object member, or nil.
func (o *Object) Object(name string) *Object {
	if member := o.member(name, fastjson.TypeObject); member != nil {
		return &Object{value: member}
	}
	return nil
}

func (o *Object) member(name string, want fastjson.Type) *fastjson.Value {
	member := o.value.Get(name)
	if member == nil || member.Type() == fastjson.TypeNull {
		return nil
	}
	if member.Type() != want {
		o.wrongType(name, "JSON "+want.String())
		return nil
	}
	return member
}

func (o *Object) wrongType(name, want string) {
	if o.err == nil {
		o.err = fmt.Errorf("its %s is not a %s", name, want)
	}
}

func text(value *fastjson.Value) string { return ValidText(value.GetStringBytes()) }

// ValidText returns the content of a JSON string with U+FFFD for whatever is not UTF-8.
func ValidText(content []byte) string {
	if utf8.Valid(content) { // It is many times as quick as the repair.
		return string(content)
	}
	return strings.ToValidUTF8(string(content), "\uFFFD")
}

// valid is stricter than the parser, which is lenient about numbers and escapes.
func valid(text []byte) bool {
	// fastjson's own check is quicker, but misses a control character before an escape.
	if bytes.IndexByte(text, '\\') >= 0 {
		return json.Valid(text)
	}
	return fastjson.ValidateBytes(text) == nil
}

func tooDeep(text []byte) bool {
	if bytes.Count(text, []byte("{"))+bytes.Count(text, []byte("[")) <= MaxDepth {
		return false
	}
	depth, inString := 0, false
	for i := 0; i < len(text) && depth <= MaxDepth; i++ {
		switch c := text[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case inString:
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
	}
	return depth > MaxDepth
}

func checkNames(value *fastjson.Value) error {
	children := value.GetArray()
	names := make([][]byte, 0, 16)
	value.GetObject().Visit(func(name []byte, member *fastjson.Value) {
		names = append(names, name)
		if member.GetObject() != nil || member.GetArray() != nil {
			children = append(children, member)
		}
	})
	slices.SortFunc(names, bytes.Compare)
	for i := 1; i < len(names); i++ {
		if bytes.Equal(names[i-1], names[i]) {
			return fmt.Errorf("it repeats the member %s", printable.Quote(string(names[i])))
		}
	}
	for _, child := range children {
		if err := checkNames(child); err != nil {
			return err
		}
	}
	return nil
}
