package webauthn

import (
	"bytes"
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

	errNotJSON = errors.New("it is not one JSON object")
)

// parseClientData reads client data whose type is one of those given.
func parseClientData(raw []byte, types ...string) (*ClientData, error) {
	if !utf8.Valid(raw) {
		return nil, errors.New("it is not UTF-8")
	}
	text := trimBOM(raw)
	if err := checkKeys(text); err != nil {
		return nil, err
	}
	var sent struct {
		Type        *string `json:"type"`
		Challenge   *string `json:"challenge"`
		Origin      *string `json:"origin"`
		TopOrigin   string  `json:"topOrigin"`
		CrossOrigin bool    `json:"crossOrigin"`
	}
	if err := json.Unmarshal(text, &sent); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
			return nil, fmt.Errorf("its member %s has the wrong type", wrong.Field)
		}
		return nil, errNotJSON
	}
	if sent.Type == nil || sent.Challenge == nil || sent.Origin == nil {
		return nil, errors.New("its type, challenge or origin is missing")
	}
	// 7.1 and 7.2: C.type is that of the ceremony.
	if !slices.Contains(types, *sent.Type) {
		return nil, fmt.Errorf("its type is %s, not %s", printable.Quote(*sent.Type), types[0])
	}
	return &ClientData{Raw: raw, Type: *sent.Type, Challenge: *sent.Challenge, Origin: *sent.Origin, TopOrigin: sent.TopOrigin, CrossOrigin: sent.CrossOrigin}, nil
}

// trimBOM does as 7.1 and 7.2 ask of UTF-8 decoding.
func trimBOM(text []byte) []byte { return bytes.TrimPrefix(text, []byte("\ufeff")) }

// checkKeys refuses what json.Unmarshal lets through: deep nesting, and a key that
// could stand in for another by being repeated or in another case. It leaves syntax alone.
func checkKeys(text []byte) error {
	var (
		open       = make([]map[string]bool, 0, maxDepth) // the keys of each enclosing object or array
		lastString []byte                                 // which is a key if a colon follows
	)
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '{', '[':
			if open = append(open, map[string]bool{}); len(open) > maxDepth {
				return errTooDeep
			}
		case '}', ']':
			open = open[:max(len(open)-1, 0)]
		case '"':
			lastString = quoted(text[i:])
			i += len(lastString) - 1
		case ':':
			key, ok := unquote(lastString)
			switch {
			case !ok || len(open) == 0:
				return errNotJSON
			case open[len(open)-1][key]:
				return repeatedKey(key)
			case len(open) == 1 && isMiscased(key):
				return fmt.Errorf("its key %s is in the wrong case", printable.Quote(key))
			}
			open[len(open)-1][key], lastString = true, nil // or stray colons could have one long string read many times
		}
	}
	return nil
}

func isMiscased(key string) bool {
	return slices.ContainsFunc(clientMembers, func(known string) bool { return key != known && strings.EqualFold(key, known) })
}

// quoted returns the JSON string that text starts with, or all of text if the string has no end.
func quoted(text []byte) []byte {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return text[:i+1]
		}
	}
	return text
}

func unquote(literal []byte) (string, bool) {
	if len(literal) >= 2 && !bytes.ContainsRune(literal, '\\') {
		return string(literal[1 : len(literal)-1]), true
	}
	var text string
	err := json.Unmarshal(literal, &text)
	return text, err == nil
}
