package token

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/base/strictjson"
	"github.com/opa-passkey/opa-passkey/internal/trust/problem"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// Leeway allows for clocks that disagree.
const Leeway = 30 * time.Second

// Claims are those of LoginID's access token. Any may be absent.
type Claims struct {
	Lifetime
	Issuer       string
	Audience     []string
	Subject      string
	Username     string
	RelyingParty string
	PasskeyID    string
	DeviceID     string
	// Type is tokenType, such as jwtAccess or jwtRefresh.
	Type string

	PublicKey, AttestationData, AssertionData Binary
}

// A Binary is a claim in base64, decoded. If it is not base64, that is a fault of the evidence and not of the token.
type Binary struct {
	Bytes []byte
	Err   error
}

// Present reports whether the token has the claim, readable or not.
func (b Binary) Present() bool { return b.Bytes != nil || b.Err != nil }

// A Lifetime is when a token is good.
type Lifetime struct {
	IssuedAt, NotBefore, Expires time.Time
}

func readClaims(payload *strictjson.Object) (claims Claims, err error) {
	date := func(name string) time.Time {
		const year10000 = 253402300800 // An exp in milliseconds must not pass for eternity.
		seconds, ok := payload.Number(name)
		if seconds < 0 || seconds >= year10000 {
			err = fmt.Errorf("its %s is not a time in seconds since 1970", name)
		}
		if !ok {
			return time.Time{}
		}
		return time.Unix(int64(seconds), 0).UTC()
	}
	binary := func(name string) (b Binary) {
		b.Bytes, b.Err = payload.Base64(name)
		return b
	}
	claims = Claims{
		Lifetime:        Lifetime{IssuedAt: date("iat"), NotBefore: date("nbf"), Expires: date("exp")},
		Issuer:          payload.Text("iss"),
		Audience:        payload.Texts("aud"),
		Subject:         payload.Text("sub"),
		Username:        payload.Text("username"),
		RelyingParty:    payload.Text("rpId"),
		PasskeyID:       payload.Text("passkeyID"),
		DeviceID:        payload.Text("deviceId"),
		Type:            payload.TextIfAny("tokenType"),
		PublicKey:       binary("publicKey"),
		AttestationData: binary("attestationData"),
		AssertionData:   binary("assertionData"),
	}
	return claims, err
}

// CheckAccess holds the claims to be an access token's, and to an issuer and an audience, each if it is set.
func (c *Claims) CheckAccess(issuer, audience string) error {
	if strings.Contains(strings.ToLower(c.Type), "refresh") {
		return problem.New(passkey.TokenInvalid, "The token is a refresh token (its tokenType is %s), which is meant for the issuer alone. Supply the access token.",
			printable.Quote(c.Type))
	}
	if issuer != "" && c.Issuer != issuer {
		return problem.New(passkey.TokenClaimsMismatch, "The token was issued by %s, but token.issuer is %s. Use a token from that issuer, or correct the setting.",
			printable.Quote(c.Issuer), printable.Quote(issuer))
	}
	if audience != "" && !slices.Contains(c.Audience, audience) {
		return problem.New(passkey.TokenClaimsMismatch, "The token is meant for %s, but token.audience is %s. Use a token for this application, or correct the setting.",
			printable.Quote(strings.Join(c.Audience, ", ")), printable.Quote(audience))
	}
	return nil
}

// Check judges the lifetime at an instant or, with asIssued, at the token's own iat if it has one.
func (l Lifetime) Check(at time.Time, asIssued bool) error {
	if asIssued && !l.IssuedAt.IsZero() {
		at = l.IssuedAt
	} else if l.Expires.IsZero() {
		return problem.New(passkey.TokenInvalid, "The token has no exp claim, so it would be good for ever. Have the issuer set one.")
	}
	if !l.Expires.IsZero() && !at.Before(l.Expires.Add(Leeway)) {
		return problem.New(passkey.TokenExpired, "The token expired at %s. Sign in again for a new one. If it is new, check this machine's clock and the issuer's.", l.Expires.Format(time.RFC3339))
	}
	for _, start := range [...]time.Time{l.NotBefore, l.IssuedAt} {
		if start.After(at.Add(Leeway)) {
			return problem.New(passkey.TokenInvalid, "The token is not valid before %s. Check this machine's clock and the issuer's.", start.Format(time.RFC3339))
		}
	}
	return nil
}
