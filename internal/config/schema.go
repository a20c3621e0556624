package config

import "encoding/json"

// A schema is as much of JSON Schema as the configuration needs.
type schema struct {
	Dialect              string            `json:"$schema,omitempty"`
	Title                string            `json:"title,omitempty"`
	Description          string            `json:"description,omitempty"`
	Type                 types             `json:"type,omitempty"`
	Enum                 []string          `json:"enum,omitempty"`
	Pattern              string            `json:"pattern,omitempty"`
	Examples             []string          `json:"examples,omitempty"`
	AnyOf                []schema          `json:"anyOf,omitempty"`
	Items                *schema           `json:"items,omitempty"`
	MinItems             int               `json:"minItems,omitempty"`
	Properties           map[string]schema `json:"properties,omitempty"`
	Required             []string          `json:"required,omitempty"`
	AdditionalProperties any               `json:"additionalProperties,omitempty"` // false or a schema
}

type types []string

// MarshalJSON writes a lone type without its brackets.
func (t types) MarshalJSON() ([]byte, error) {
	if len(t) == 1 {
		return json.Marshal(t[0])
	}
	return json.Marshal([]string(t))
}

// Schema returns the JSON Schema of the configuration file, for editors. It
// describes each value alone: only [Parse] checks how they fit together.
func Schema() []byte {
	root := documentShape.schema
	root.Dialect = "http://json-schema.org/draft-07/schema#"
	root.Title = "opa-passkey configuration"
	text, _ := json.MarshalIndent(root, "", "  ") // Every value in a schema marshals.
	return append(text, '\n')
}
