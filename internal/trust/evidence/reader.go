package evidence

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/opa-passkey/opa-passkey/internal/base/strictjson"
	"github.com/opa-passkey/opa-passkey/internal/trust/problem"
	"github.com/opa-passkey/opa-passkey/internal/trust/token"
	"github.com/opa-passkey/opa-passkey/internal/trust/webauthn"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A reader gathers a credential from one JSON object. Its first error stands.
type reader struct {
	object *strictjson.Object
	name   string // of the object, for messages
	found  Credential
	err    error
}

// sessionCredential reads LoginID's passkeyCredential or passkeyInfo.
func (r *reader) sessionCredential() {
	r.nested("creationResult", r.object.Object("creationResult"), (*reader).creation)
	r.nested("assertionResult", r.object.Object("assertionResult"), (*reader).assertion)
	r.add(Credential{
		PasskeyID: r.object.Text("passkeyId"),
		AAGUID:    r.object.Text("aaguid"),
		PublicKey: r.key(r.bytes("publicKey")),
	})
}

// plainCredential reads the response in what PublicKeyCredential.toJSON() gives.
func (r *reader) plainCredential(outer *strictjson.Object) {
	if r.object.Has("attestationObject") {
		r.creation()
	}
	if r.object.Has("signature") || !r.object.Has("attestationObject") {
		r.assertion()
	}
	if r.found.Assertion != nil {
		r.found.Assertion.AppID = outer.IsTrue("clientExtensionResults", "appid")
	}
	r.nested("credential", outer, func(r *reader) {
		if kind := r.object.Text("type"); kind != "" && kind != "public-key" {
			r.fail(r.name, errors.New("its type is not public-key"))
		}
		r.add(Credential{ID: r.bytes("rawId"), PublicKey: r.key(r.bytes("publicKey"))})
		r.add(Credential{ID: r.bytes("id")})
	})
}

func (r *reader) creation() {
	object, clientData, dataCopy := r.required("attestationObject"), r.required("clientDataJSON"), r.bytes("authenticatorData")
	if r.err != nil {
		return
	}
	registration, err := webauthn.ParseRegistration(object, clientData)
	if r.err = err; err != nil {
		return
	}
	attested := registration.Data.Credential
	r.add(Credential{Registration: registration, ID: attested.ID, PublicKey: attested.PublicKey})
	r.add(Credential{
		ID:         r.bytes("credentialId"),
		PublicKey:  r.key(r.bytes("publicKey")),
		Transports: r.object.Texts("transports"),
	})
	if dataCopy != nil && !bytes.Equal(dataCopy, registration.Data.Raw) {
		r.contradicts("authenticatorData")
	}
	if stated, _ := r.object.Number("publicKeyAlgorithm"); stated != 0 && stated != float64(attested.PublicKey.Algorithm) {
		r.contradicts("publicKeyAlgorithm")
	}
}

func (r *reader) assertion() {
	data, clientData, signature := r.required("authenticatorData"), r.required("clientDataJSON"), r.required("signature")
	if r.err != nil {
		return
	}
	assertion, err := webauthn.ParseAssertion(data, clientData, signature)
	if r.err = err; err != nil {
		return
	}
	r.add(Credential{Assertion: assertion, ID: r.bytes("credentialId"), UserHandle: r.object.Text("userHandle")})
}

// claim reads an object that is JSON in base64.
func (r *reader) claim(name string, value token.Binary, read func(*reader)) {
	r.fail(name, value.Err)
	if value.Bytes != nil {
		r.parsed(name, value.Bytes, read)
	}
}

func (r *reader) parsed(name string, text []byte, read func(*reader)) {
	object, err := strictjson.Parse(text)
	if err != nil {
		r.fail(name, err)
		return
	}
	defer object.Release()
	r.nested(name, object, read)
}

func (r *reader) nested(name string, object *strictjson.Object, read func(*reader)) {
	if object == nil || r.err != nil {
		return
	}
	inner := reader{object: object, name: name}
	read(&inner)
	r.err = inner.mergeInto(&r.found)
}

func (r *reader) mergeInto(credential *Credential) error {
	if err := r.object.Err(); err != nil {
		return unreadable(passkey.EvidenceMalformed, "The "+r.name, err)
	}
	if r.err != nil {
		return r.err
	}
	return credential.Merge(&r.found)
}

func (r *reader) add(part Credential) {
	r.err = cmp.Or(r.err, r.found.Merge(&part))
}

func (r *reader) required(name string) []byte {
	value := r.bytes(name)
	if value == nil {
		r.fail(r.name, fmt.Errorf("it has no %s", name))
	}
	return value
}

func (r *reader) bytes(name string) []byte {
	value, err := r.object.Base64(name)
	if err != nil {
		r.fail(r.name+"'s "+name, err)
	}
	return value
}

func (r *reader) key(encoded []byte) *webauthn.PublicKey {
	if encoded == nil {
		return nil
	}
	key, err := webauthn.ParsePublicKey(encoded)
	r.err = cmp.Or(r.err, err)
	return key
}

func (r *reader) fail(what string, cause error) {
	if r.err == nil && cause != nil {
		r.err = unreadable(passkey.EvidenceMalformed, "The "+what, cause)
	}
}

func (r *reader) contradicts(member string) {
	r.err = cmp.Or(r.err, problem.New(passkey.EvidenceMismatch,
		"The %s's %s differs from what its attestation object holds. Pass it on exactly as the SDK or the browser gave it.", r.name, member))
}
