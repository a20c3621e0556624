// Package evidence opens the envelopes in which WebAuthn evidence comes: an
// access token's claims, an MFA result, or a credential's plain JSON. It makes
// sure that copies of a thing agree, and verifies nothing.
package evidence

import (
	"cmp"
	"errors"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/base/strictjson"
	"github.com/opa-passkey/opa-passkey/internal/trust/problem"
	"github.com/opa-passkey/opa-passkey/internal/trust/token"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// MaxSize is the most evidence that is read, in bytes.
const MaxSize = 256 << 10

// An Envelope is what a client supplied.
type Envelope struct {
	// Token is the access token, or "" if there is none.
	Token string
	// Incomplete is true for an MFA result whose session needs another factor.
	Incomplete bool

	object *strictjson.Object // nil for a bare token
}

// Open recognises a bare token, or the JSON text of a result or a credential.
func Open(text string) (*Envelope, error) {
	if err := checkSize(text); err != nil {
		return nil, err
	}
	text = strings.TrimSpace(text)
	if !strings.HasPrefix(text, "{") && !strings.HasPrefix(text, "[") {
		return &Envelope{Token: withoutScheme(text)}, nil
	}
	object, err := strictjson.Parse([]byte(text))
	if err != nil {
		return nil, unreadable(passkey.InputInvalid, "The evidence", err)
	}
	complete, stated := object.Bool("isComplete")
	envelope := &Envelope{Incomplete: stated && !complete, object: object}
	envelope.Token = envelope.findToken()
	if err := object.Err(); err != nil {
		return nil, unreadable(passkey.InputInvalid, "The evidence", err)
	}
	return envelope, nil
}

// findToken knows each name under which LoginID's results hold the access token.
func (e *Envelope) findToken() string {
	if found := strings.TrimSpace(cmp.Or(e.object.Text("accessToken"), e.object.Text("payloadSignature"))); found != "" {
		return found
	}
	for _, name := range []string{"jwtAccess", "token"} {
		// Beside a plain credential, so common a name may hold a form's own token.
		if found := strings.TrimSpace(e.object.TextIfAny(name)); token.LooksLikeJWT(found) || found != "" && !e.hasResponse() {
			return found
		}
	}
	return ""
}

// Beside returns the credential that lies outside the token, where anyone can
// write, or nil. It is parsed only now, so that a bad token can be refused first.
func (e *Envelope) Beside() (*Credential, error) {
	if e.object == nil {
		return nil, nil
	}
	var found *Credential
	for _, name := range []string{"passkeyCredential", "passkeyInfo", "response"} {
		if name == "response" && !e.hasResponse() {
			continue
		}
		member := e.object.Object(name)
		if member == nil {
			continue
		}
		r := reader{object: member, name: name}
		if name == "response" {
			r.plainCredential(e.object)
		} else {
			r.sessionCredential()
		}
		found = cmp.Or(found, &Credential{})
		if err := r.mergeInto(found); err != nil {
			return nil, err
		}
	}
	if err := e.object.Err(); err != nil {
		return nil, unreadable(passkey.EvidenceMalformed, "The evidence", err)
	}
	return found, nil
}

// hasResponse tells a WebAuthn credential from a result with another member of that name.
func (e *Envelope) hasResponse() bool {
	return e.object.Has("rawId") || e.object.Has("response", "clientDataJSON")
}

// HasRegistration reports whether some evidence holds a registration, sound or
// not. It is far cheaper than verifying.
func HasRegistration(text string) bool {
	envelope, err := Open(text)
	if err != nil {
		return false
	}
	if parsed, err := token.Parse(envelope.Token); err == nil && parsed.Claims.AttestationData.Present() {
		return true
	}
	beside, _ := envelope.Beside()
	return beside != nil && beside.Registration != nil
}

func withoutScheme(token string) string {
	if scheme, rest, ok := strings.Cut(token, " "); ok && strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(rest)
	}
	return token
}

func checkSize(text string) error {
	if len(text) > MaxSize {
		return problem.New(passkey.InputTooLarge, "The evidence is larger than %d KiB. Supply one token or one result, and nothing else.", MaxSize>>10)
	}
	return nil
}

func unreadable(code passkey.Code, what string, cause error) error {
	if errors.Is(cause, strictjson.ErrTooDeep) {
		code = passkey.InputTooLarge
	}
	return problem.New(code, "%s cannot be read: %v. Pass it on exactly as the SDK or the browser gave it.", what, cause)
}
