package config

import (
	"encoding/json"
	"strings"
)

// An Assignment applies a profile to tokens whose claim equals a value, or is a list that holds it.
type Assignment struct {
	Claim   string `json:"claim"`
	Value   any    `json:"value"` // a string, a json.Number or a bool
	Profile string `json:"profile"`

	place place // of the profile's name
}

var assignmentShape = object(Assignment{},
	required(key("claim", "The name of a top-level claim of the token.",
		text, func(a *Assignment) *string { return &a.Claim })),
	required(key("value", "What the claim must equal or, if it is a list, hold. A number or a boolean does not equal its text.",
		claimValue, func(a *Assignment) *any { return &a.Value })),
	required(field[Assignment]{
		name:   "profile",
		schema: schema{Type: types{"string"}, Description: "The profile that such a token must pass."},
		read:   func(r *reader, v value, a *Assignment) { a.Profile, a.place = text.read(r, v), v.place() },
	}),
)

var claimValue = shape[any]{
	schema{Type: types{"string", "number", "boolean"}},
	func(r *reader, v value) any {
		written := claimText.read(r, v)
		switch v.ShortTag() {
		case "!!bool":
			return strings.EqualFold(written, "true")
		case "!!int", "!!float":
			if _, err := json.Marshal(json.Number(written)); err == nil {
				return json.Number(written)
			}
			// No claim is a number spelt 007 or 0x1F, so the text was meant.
		}
		return written
	},
}

var claimText = scalar(textSchema, "one value, and an entry for each further value",
	func(_ *reader, text string) (string, error) { return text, nil })
