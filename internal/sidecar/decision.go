package sidecar

import (
	"slices"

	"github.com/opa-passkey/opa-passkey/passkey"
)

// A decision is the policy's answer as OPA gives it. It stays untyped, so that
// whatever a pulled policy adds reaches the caller and the log unchanged.
type decision map[string]any

func asDecision(value any) (decision, error) {
	if _, ok := member(value, "allow").(bool); !ok {
		return nil, errUndefined
	}
	return value.(map[string]any), nil
}

func (d decision) allowed() bool { return d["allow"] == true }

// fact returns the text at a path in the facts, or "".
func (d decision) fact(path ...string) string {
	text, _ := member(d["facts"], path...).(string)
	return text
}

func (d decision) profiles() []string { return d.texts("profiles") }
func (d decision) reasons() []string  { return d.texts("reasons", "code") }
func (d decision) warnings() []string { return d.texts("warnings", "code") }

// texts returns the distinct texts at a path in each element of a list.
func (d decision) texts(list string, path ...string) []string {
	elements, _ := d[list].([]any)
	var texts []string
	for _, element := range elements {
		if text, ok := member(element, path...).(string); ok && !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	return texts
}

func (d decision) deniedFor(codes ...passkey.Code) bool {
	return slices.ContainsFunc(d.reasons(), func(code string) bool { return slices.Contains(codes, passkey.Code(code)) })
}

func (d decision) isBoundRegistration() bool {
	bound := []passkey.Binding{passkey.BoundByClaim, passkey.BoundByKey, passkey.Standalone}
	return d.fact("ceremony") == string(passkey.Registration) && slices.Contains(bound, passkey.Binding(d.fact("binding")))
}

func (d decision) deny(code passkey.Code, message string) {
	reasons, _ := d["reasons"].([]any)
	d["allow"], d["reasons"] = false, append(reasons, map[string]any{"code": string(code), "message": message})
}

// member returns what lies at a path in a JSON value, or nil.
func member(value any, path ...string) any {
	for _, key := range path {
		object, _ := value.(map[string]any)
		value = object[key]
	}
	return value
}
