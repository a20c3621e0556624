package webauthn

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/opa-passkey/opa-passkey/internal/printable"
)

// ClientData is the browser's or app's account of a ceremony (5.8.1).
type ClientData struct {
	Raw         []byte
	Type        string
	Challenge   string // in base64url, as sent
	Origin      string
	TopOrigin   string
	CrossOrigin bool
}

var (
	clientMembers = []string{"type", "challenge", "origin", "topOrigin", "crossOrigin"}

	errNotJSON = errors.New("it is not a JSON object")
)

// parseClientData reads client data whose type is one of those given. It goes token
// by token, since json.Unmarshal lets a repeated key, in any case, replace the first.
func parseClientData(raw []byte, types ...string) (*ClientData, error) {
	if !utf8.Valid(raw) {
		return nil, errors.New("it is not UTF-8")
	}
	text := trimBOM(raw)
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if open, _ := decoder.Token(); open != json.Delim('{') {
		return nil, errNotJSON
	}
	members, err := readMembers(decoder, '{', 1)
	if err != nil {
		return nil, err
	}
	if len(bytes.TrimLeft(text[decoder.InputOffset():], " \t\r\n")) > 0 {
		return nil, errTrailing
	}
	for key := range members {
		// Another reader of the same bytes might take "Origin" for the origin.
		name := key.(string)
		if slices.ContainsFunc(clientMembers, func(known string) bool { return name != known && strings.EqualFold(name, known) }) {
			return nil, fmt.Errorf("its key %s is in the wrong case", printable.Quote(name))
		}
	}

	c := &ClientData{Raw: raw}
	var errs [5]error
	c.Type, errs[0] = member[string](members, "type")
	c.Challenge, errs[1] = member[string](members, "challenge")
	c.Origin, errs[2] = member[string](members, "origin")
	if members["topOrigin"] != nil {
		c.TopOrigin, errs[3] = member[string](members, "topOrigin")
	}
	if members["crossOrigin"] != nil {
		c.CrossOrigin, errs[4] = member[bool](members, "crossOrigin")
	}
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	// 7.1 and 7.2: C.type is that of the ceremony.
	if !slices.Contains(types, c.Type) {
		return nil, fmt.Errorf("its type is %s, not %s", printable.Quote(c.Type), types[0])
	}
	return c, nil
}

// trimBOM does as 7.1 and 7.2 ask of UTF-8 decoding.
func trimBOM(text []byte) []byte { return bytes.TrimPrefix(text, []byte("\ufeff")) }

// readMembers reads to the end of an object or array that was just opened. It
// returns the first token of each of an object's values.
func readMembers(decoder *json.Decoder, open json.Delim, depth int) (map[any]any, error) {
	if depth > maxDepth {
		return nil, errTooDeep
	}
	members := map[any]any{}
	for decoder.More() {
		value, err := decoder.Token()
		if key, isText := value.(string); open == '{' && isText {
			if _, seen := members[key]; seen {
				return nil, repeatedKey(key)
			}
			value, err = decoder.Token()
			members[key] = value
		}
		if err != nil {
			return nil, errNotJSON
		}
		if inner, ok := value.(json.Delim); ok {
			if _, err := readMembers(decoder, inner, depth+1); err != nil {
				return nil, err
			}
		}
	}
	if _, err := decoder.Token(); err != nil {
		return nil, errNotJSON
	}
	return members, nil
}
