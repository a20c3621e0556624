package sidecar

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/open-policy-agent/opa/v1/util"
)

const (
	masked = "[masked]"

	// minSecretLength is under the 86 characters of the shortest signature that
	// a token can have, and over the 64 of a SHA-256 digest in hex.
	minSecretLength = 80
)

// evidenceKeys name the members that hold a token or a ceremony, in any encoding.
var evidenceKeys = map[string]bool{
	"evidence": true, "accessToken": true, "payloadSignature": true,
	"passkeyCredential": true, "passkeyInfo": true, "attestationData": true, "assertionData": true,
	"attestationObject": true, "authenticatorData": true, "clientDataJSON": true, "signature": true,
}

func maskDocument(document *any) *any {
	if document == nil {
		return nil
	}
	return new(maskValue(*document))
}

// maskValue returns a copy of a JSON value without its evidence. That is known
// by the name of its member, and a token, wherever it is, by its look.
func maskValue(value any) any {
	switch value := value.(type) {
	case string:
		return maskText(value)
	case map[string]any:
		return maskObject(value)
	case []any:
		clean := make([]any, len(value))
		for i, element := range value {
			clean[i] = maskValue(element)
		}
		return clean
	case nil, bool, json.Number:
		return value
	default:
		// The results of an ad-hoc query have types of their own.
		if err := util.RoundTrip(&value); err != nil {
			return masked
		}
		return maskValue(value)
	}
}

func maskObject(object map[string]any) map[string]any {
	clean := make(map[string]any, len(object))
	for key, value := range object {
		if evidenceKeys[key] {
			clean[key] = masked
		} else {
			clean[maskText(key)] = maskValue(value)
		}
	}
	return clean
}

// maskCalls masks nd_builtin_cache, whose keys are each call's arguments as JSON text.
func maskCalls(cache *any) *any {
	cache = maskDocument(cache)
	if cache == nil {
		return nil
	}
	builtins, _ := (*cache).(map[string]any)
	if calls, ok := builtins["passkey.verify"].(map[string]any); ok {
		unnamed := make(map[string]any, len(calls))
		for _, result := range calls {
			unnamed[fmt.Sprintf("[masked %d]", len(unnamed)+1)] = result
		}
		builtins["passkey.verify"] = unnamed
	}
	return cache
}

// maskText replaces each long run of the characters that tokens are made of.
func maskText(text string) string {
	if len(text) < minSecretLength {
		return text
	}
	var clean strings.Builder
	copied, start := 0, 0
	for end := 0; end <= len(text); end++ {
		if end < len(text) && isTokenByte(text[end]) {
			continue
		}
		if end-start >= minSecretLength {
			clean.WriteString(text[copied:start])
			clean.WriteString(masked)
			copied = end
		}
		start = end + 1
	}
	return clean.String() + text[copied:]
}

func isTokenByte(b byte) bool {
	return 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z' || '0' <= b && b <= '9' || b == '-' || b == '_' || b == '.'
}
