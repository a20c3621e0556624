package evidence

import (
	"bytes"
	"cmp"

	"github.com/opa-passkey/opa-passkey/internal/trust/problem"
	"github.com/opa-passkey/opa-passkey/internal/trust/token"
	"github.com/opa-passkey/opa-passkey/internal/trust/webauthn"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A Credential is what some evidence says of a passkey. Any part may be absent,
// and it has at most one ceremony.
type Credential struct {
	PasskeyID    string
	ID           []byte
	PublicKey    *webauthn.PublicKey
	Registration *webauthn.Registration
	Assertion    *webauthn.Assertion

	// These are as the client wrote them, and nothing signs them.
	AAGUID     string
	UserHandle string
	Transports []string
}

// InClaims returns what a token says of its passkey.
func InClaims(claims *token.Claims) (*Credential, error) {
	r := reader{name: "token"}
	r.fail("token's publicKey", claims.PublicKey.Err)
	r.add(Credential{PasskeyID: claims.PasskeyID, PublicKey: r.key(claims.PublicKey.Bytes)})
	r.claim("attestationData", claims.AttestationData, (*reader).creation)
	r.claim("assertionData", claims.AssertionData, (*reader).assertion)
	return &r.found, r.err
}

// Ceremony returns the credential's ceremony and its kind, if it has one.
func (c *Credential) Ceremony() (*webauthn.Ceremony, passkey.Ceremony) {
	switch {
	case c.Registration != nil:
		return &c.Registration.Ceremony, passkey.Registration
	case c.Assertion != nil:
		return &c.Assertion.Ceremony, passkey.Authentication
	}
	return nil, ""
}

// Merge adds the parts that c lacks from other. The parts that both have must agree.
func (c *Credential) Merge(other *Credential) error {
	if part := c.disagreement(other); part != "" {
		return problem.New(passkey.EvidenceMismatch,
			"The evidence holds two different %s. Pass on one token with the result that it came in, unchanged.", part)
	}
	if c.ID == nil {
		c.ID = other.ID
	}
	if c.Transports == nil {
		c.Transports = other.Transports
	}
	c.PasskeyID = cmp.Or(c.PasskeyID, other.PasskeyID)
	c.PublicKey = cmp.Or(c.PublicKey, other.PublicKey)
	c.Registration = cmp.Or(c.Registration, other.Registration)
	c.Assertion = cmp.Or(c.Assertion, other.Assertion)
	c.AAGUID = cmp.Or(c.AAGUID, other.AAGUID)
	c.UserHandle = cmp.Or(c.UserHandle, other.UserHandle)
	return nil
}

func (c *Credential) disagreement(other *Credential) string {
	switch {
	case c.PublicKey != nil && other.PublicKey != nil && !c.PublicKey.Equal(other.PublicKey):
		return "public keys"
	case c.ID != nil && other.ID != nil && !bytes.Equal(c.ID, other.ID):
		return "credential IDs"
	case c.PasskeyID != "" && other.PasskeyID != "" && c.PasskeyID != other.PasskeyID:
		return "passkey IDs"
	case !c.ceremonyAgrees(other):
		return "ceremonies"
	}
	return ""
}

func (c *Credential) ceremonyAgrees(other *Credential) bool {
	ours, ourKind := c.Ceremony()
	theirs, theirKind := other.Ceremony()
	switch {
	case ours == nil || theirs == nil:
		return true
	case ourKind != theirKind || !bytes.Equal(ours.Client.Raw, theirs.Client.Raw) || !bytes.Equal(ours.Data.Raw, theirs.Data.Raw):
		return false
	case ourKind == passkey.Registration:
		return bytes.Equal(c.Registration.Object, other.Registration.Object)
	}
	return bytes.Equal(c.Assertion.Signature, other.Assertion.Signature)
}
