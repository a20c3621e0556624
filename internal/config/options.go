package config

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/opa-passkey/opa-passkey/metadata"
)

// Options are the second argument of passkey.verify. They lie over the
// configuration key by key, and are values: never paths or URLs.
type Options struct {
	Token        TokenOptions
	RelyingParty RelyingParty
	Models       []metadata.Override
	At           time.Time
	Challenge    string
}

// TokenOptions are zero where the configuration's token section applies.
type TokenOptions struct {
	JWKS             [][]byte // each a key set's JSON
	Issuer, Audience string
	Required         *bool
}

// ParseOptions reads options from their JSON. The caller takes trusted_user out
// first, since a user's claims must stay JSON: YAML would refuse some, and change others.
func ParseOptions(text []byte) (Options, error) {
	r := &reader{valuesOnly: true}
	var options Options
	if root := r.parse(text); root != nil {
		options = optionsShape.read(r, value{Node: root})
	}
	if len(r.faults) > 0 {
		return Options{}, errors.New(r.faults[0].withKey())
	}
	return options, nil
}

var optionsShape = object(Options{},
	key("token", "", section(object(TokenOptions{},
		key("jwks", "", inlineKeys, func(t *TokenOptions) *[][]byte { return &t.JWKS }),
		key("issuer", "", text, func(t *TokenOptions) *string { return &t.Issuer }),
		key("audience", "", text, func(t *TokenOptions) *string { return &t.Audience }),
		key("required", "", optional(boolean), func(t *TokenOptions) **bool { return &t.Required }),
	)), func(o *Options) *TokenOptions { return &o.Token }),
	key("relying_party", "", relyingPartyShape, func(o *Options) *RelyingParty { return &o.RelyingParty }),
	key("models", "", inlineModels, func(o *Options) *[]metadata.Override { return &o.Models }),
	key("at", "", instant, func(o *Options) *time.Time { return &o.At }),
	key("challenge", "", text, func(o *Options) *string { return &o.Challenge }),
	// It is here so that a misspelling of it is corrected.
	field[Options]{name: "trusted_user", read: func(r *reader, v value, _ *Options) { r.mismatch(v, "the options without it") }},
)

// catalogOnly are the members of what passkey.model gives that no entry can set.
var catalogOnly = []string{"id", "listing", "advisories", "compromises", "certification_unstated", "firmware_below", "former_anchors"}

// inlineModels also takes what passkey.model gives.
var inlineModels = shape[[]metadata.Override]{read: func(r *reader, v value) []metadata.Override {
	for _, model := range v.Content {
		var kept []*yaml.Node
		for pair := range slices.Chunk(model.Content, 2) {
			if pair[0].Value == "id" && isPlatform(pair[len(pair)-1].Value) {
				pair[0].Value = "aaguid" // Nothing else names a platform's entry.
			}
			if !slices.Contains(catalogOnly, pair[0].Value) {
				kept = append(kept, pair...)
			}
		}
		model.Content = kept
	}
	return modelsShape.read(r, v)
}}

var instant = scalar(textSchema, "a time such as 2026-06-01T12:00:00Z", func(_ *reader, text string) (time.Time, error) {
	at, err := time.Parse(time.RFC3339, text)
	if err != nil || at.IsZero() {
		return at, errors.New("not an RFC 3339 time; write one such as 2026-06-01T12:00:00Z")
	}
	return at, nil
})

var inlineKeys = shape[[][]byte]{read: func(r *reader, v value) [][]byte {
	if v.Kind == yaml.SequenceNode {
		return filledList(inlineKeySet, "give a key set, or leave jwks out").read(r, v)
	}
	return [][]byte{inlineKeySet.read(r, v)}
}}

var inlineKeySet = shape[[]byte]{read: func(r *reader, v value) []byte {
	if strings.HasPrefix(strings.TrimSpace(v.Value), "{") {
		return []byte(v.Value)
	}
	var members map[string]any
	if v.Kind != yaml.MappingNode || v.Decode(&members) != nil {
		r.mismatch(v, "the key set itself, as an object or as JSON text, since options are never paths or URLs")
	}
	text, _ := json.Marshal(members) // It was JSON a moment ago.
	return text
}}
