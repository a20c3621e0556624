package facts

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/trust/evidence"
	"github.com/opa-passkey/opa-passkey/internal/trust/problem"
	"github.com/opa-passkey/opa-passkey/internal/trust/token"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A user is who signed in, as a good token says or, where none is needed, the caller.
type user struct {
	token        passkey.TokenState
	claims       token.Claims
	payload      json.RawMessage
	relyingParty string

	keys  *token.KeySet // nil unless the token's signature was checked
	keyID string
}

// verifyUser checks the token. Nothing of a bad one is returned, so that it cannot reach the facts.
func (t *Trust) verifyUser(ctx context.Context, envelope *evidence.Envelope, request Request) (user, error) {
	if envelope.Incomplete {
		return user{}, problem.New(passkey.TokenMissing, "The MFA session is not complete, so no token of it counts. Finish its remaining factors first.")
	}
	if envelope.Token == "" {
		return t.userWithoutToken(request.TrustedUser)
	}
	parsed, err := token.Parse(envelope.Token)
	if err != nil {
		return user{}, err
	}
	u := user{
		token:        passkey.TokenSkipped,
		claims:       parsed.Claims,
		payload:      parsed.Payload,
		relyingParty: cmp.Or(t.RelyingParty, parsed.Claims.RelyingParty),
	}
	if !t.InsecureSkipTokenSignature {
		if u.keys, err = t.verifySignature(ctx, parsed); err != nil {
			return user{}, err
		}
		u.token, u.keyID = passkey.TokenVerified, parsed.KeyID
	}
	if err := cmp.Or(u.claims.CheckAccess(t.Issuer, t.Audience), u.claims.Check(request.At, request.AsIssued)); err != nil {
		return user{}, err
	}
	if claimed := u.claims.RelyingParty; claimed != "" && claimed != u.relyingParty {
		return u, problem.New(passkey.RPMismatch, "The token is for the relying party %s, but relying_party.id is %s. Use a token for this one, or correct the setting.",
			printable.Quote(claimed), printable.Quote(u.relyingParty))
	}
	return u, nil
}

// verifySignature returns the key set under which the token verifies.
func (t *Trust) verifySignature(ctx context.Context, parsed *token.Token) (*token.KeySet, error) {
	if t.Keys == nil {
		return nil, problem.New(passkey.TokenKeysUnavailable, "There are no keys to verify the token with. Set token.jwks or token.issuer.")
	}
	keys, err := t.Keys.Keys(ctx, parsed.KeyID)
	if err != nil {
		return nil, problem.New(passkey.TokenKeysUnavailable, "The issuer's keys are unavailable: %v. Check token.jwks and the network, then try again.", err)
	}
	if t.CheckToken != nil {
		return keys, t.CheckToken(parsed, keys)
	}
	return keys, parsed.Verify(keys)
}

func (t *Trust) userWithoutToken(trusted json.RawMessage) (u user, err error) {
	if !t.TokenOptional {
		return user{}, problem.New(passkey.TokenMissing,
			"The evidence holds no token. Supply the access token, or set token.required: false if your own server checks each ceremony's challenge.")
	}
	if t.RelyingParty == "" {
		return user{}, problem.New(passkey.TokenMissing, "The evidence holds no token, so nothing names its relying party. Set relying_party.id beside token.required: false.")
	}
	if trusted != nil {
		if u.claims, u.payload, err = readTrustedUser(trusted); err != nil {
			return user{}, err
		}
	}
	u.token, u.relyingParty = passkey.TokenAbsent, t.RelyingParty
	return u, nil
}

// showsPasskey reports whether the token itself says that a passkey was used.
func (u *user) showsPasskey() bool {
	c := &u.claims
	return c.PasskeyID != "" || c.PublicKey.Present() || c.AttestationData.Present() || c.AssertionData.Present()
}

// signedInAt is when the ceremony took place, as far as the evidence shows.
func (u *user) signedInAt(request Request) time.Time {
	return cmp.Or(u.claims.IssuedAt, request.At.UTC().Truncate(time.Second))
}
