package evidence

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/base/anybase64"
	"github.com/opa-passkey/opa-passkey/internal/trust/problem"
	"github.com/opa-passkey/opa-passkey/internal/trust/token"
	"github.com/opa-passkey/opa-passkey/internal/trust/webauthn"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A View is everything in some evidence, decoded and unverified. It never holds
// the token's signature, so the token cannot be rebuilt from it.
type View struct {
	// Problems say what could not be decoded.
	Problems []passkey.Finding `json:"problems,omitempty"`
	Token    *TokenView        `json:"token,omitempty"`
	// Incomplete is true for a result with isComplete: false.
	Incomplete bool `json:"incomplete,omitempty"`
	// CredentialView is what the token says, filled in from what lies beside it.
	CredentialView
	// Beside is what lies beside a token, by itself.
	Beside *CredentialView `json:"beside,omitempty"`
}

// A TokenView is a token's two JSON objects.
type TokenView struct {
	Header json.RawMessage `json:"header"`
	Claims json.RawMessage `json:"claims"`
}

// A CredentialView is a [Credential], decoded to the last field.
type CredentialView struct {
	Ceremony    passkey.Ceremony `json:"ceremony,omitempty"`
	PasskeyID   string           `json:"passkey_id,omitempty"`
	AAGUID      string           `json:"reported_aaguid,omitempty"`
	PublicKey   *webauthn.JWK    `json:"public_key,omitempty"`
	Attestation *AttestationView `json:"attestation,omitempty"`
	Assertion   *AssertionView   `json:"assertion,omitempty"`
}

// An AttestationView is a registration and what came with it.
type AttestationView struct {
	webauthn.RegistrationView
	CredentialID string   `json:"credential_id,omitempty"`
	Transports   []string `json:"transports,omitempty"`
}

// An AssertionView is a sign-in and what came with it.
type AssertionView struct {
	webauthn.AssertionView
	CredentialID string `json:"credential_id,omitempty"`
	UserHandle   string `json:"user_handle,omitempty"`
}

// Decode reads as much of some evidence as it can.
func Decode(text string) View {
	var view View
	ok := func(err error) bool {
		if err != nil {
			view.Problems = append(view.Problems, problem.Of(err))
		}
		return err == nil
	}
	envelope, err := Open(text)
	if !ok(err) {
		return view
	}
	view.Incomplete = envelope.Incomplete
	credential := &Credential{}
	if envelope.Token != "" {
		if parsed, err := token.Parse(envelope.Token); ok(err) {
			view.Token = &TokenView{Header: parsed.Header, Claims: parsed.Payload}
			credential, err = InClaims(&parsed.Claims)
			ok(err)
		}
	}
	switch beside, err := envelope.Beside(); {
	case !ok(err):
	case beside != nil:
		ok(credential.Merge(beside))
		if view.Token != nil {
			view.Beside = new(beside.view())
		}
	case envelope.Token == "":
		ok(ErrEmpty)
	}
	view.CredentialView = credential.view()
	return view
}

// ErrEmpty reports evidence in which there is nothing to judge.
var ErrEmpty = problem.New(passkey.TokenMissing,
	"The evidence holds no token and no credential. Supply an access token, an MFA result, or a WebAuthn credential's JSON.")

// DecodeAttestation reads an attestationData claim, or the JSON text of a creation result or a credential.
func DecodeAttestation(text string) (*AttestationView, error) {
	view, err := decodeResult("attestation", text, (*reader).creation)
	if err == nil && view.Attestation == nil {
		err = problem.New(passkey.EvidenceMalformed, "This is a sign-in, not a registration. Decode it with passkey.decode_assertion.")
	}
	return view.Attestation, err
}

// DecodeAssertion reads an assertionData claim, or the JSON text of an assertion result or a credential.
func DecodeAssertion(text string) (*AssertionView, error) {
	view, err := decodeResult("assertion", text, (*reader).assertion)
	if err == nil && view.Assertion == nil {
		err = problem.New(passkey.EvidenceMalformed, "This is a registration, not a sign-in. Decode it with passkey.decode_attestation.")
	}
	return view.Assertion, err
}

// DecodeBytes reads one binary field.
func DecodeBytes(text string) ([]byte, error) {
	if err := checkSize(text); err != nil {
		return nil, err
	}
	decoded, err := anybase64.Decode(text)
	if err != nil {
		return nil, unreadable(passkey.EvidenceMalformed, "The value", err)
	}
	return decoded, nil
}

func decodeResult(name, text string, read func(*reader)) (CredentialView, error) {
	if err := checkSize(text); err != nil {
		return CredentialView{}, err
	}
	var r reader
	readAnyShape := func(r *reader) {
		outer := r.object
		if response := outer.Object("response"); response != nil {
			r.nested("response", response, func(r *reader) { r.plainCredential(outer) })
		} else {
			read(r)
		}
	}
	switch text = strings.TrimSpace(text); {
	case text == "":
		r.fail(name, errors.New("it is empty"))
	case strings.HasPrefix(text, "{"):
		r.parsed(name, []byte(text), readAnyShape)
	default:
		decoded, err := anybase64.Decode(text)
		r.claim(name, token.Binary{Bytes: decoded, Err: err}, readAnyShape)
	}
	return r.found.view(), r.err
}

func (c *Credential) view() CredentialView {
	view := CredentialView{PasskeyID: c.PasskeyID, AAGUID: c.AAGUID}
	_, view.Ceremony = c.Ceremony()
	id := base64.RawURLEncoding.EncodeToString(c.ID)
	if c.PublicKey != nil {
		view.PublicKey = new(c.PublicKey.JWK())
	}
	if c.Registration != nil {
		view.Attestation = &AttestationView{RegistrationView: c.Registration.Describe(), CredentialID: id}
		for _, transport := range c.Transports {
			view.Attestation.Transports = append(view.Attestation.Transports, strings.ToLower(transport))
		}
	}
	if c.Assertion != nil {
		view.Assertion = &AssertionView{AssertionView: c.Assertion.Describe(), CredentialID: id, UserHandle: c.UserHandle}
	}
	return view
}
