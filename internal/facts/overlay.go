package facts

import (
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/token"
	"github.com/opa-passkey/opa-passkey/metadata"
)

// An Overlay lies over a verifier's configuration, key by key. What is nil is left as it is.
type Overlay struct {
	Keys                *token.KeySet
	Issuer, Audience    *string
	Required            *bool
	RelyingPartyID      *string
	Origins, TopOrigins []string
	Models              []metadata.Override
}

// With returns a verifier for one use. It shares no cache with v, whose answers may differ.
func (v *Verifier) With(overlay Overlay) (*Verifier, error) {
	derived := &Verifier{
		Sources: v.Sources,
		token: config.Token{
			Issuer:   valueOr(overlay.Issuer, v.token.Issuer),
			Audience: valueOr(overlay.Audience, v.token.Audience),
			Required: valueOr(overlay.Required, v.token.Required),
		},
		relyingParty: v.relyingParty,
	}
	derived.relyingParty.ID = valueOr(overlay.RelyingPartyID, v.relyingParty.ID)
	if overlay.Origins != nil {
		derived.relyingParty.Origins = overlay.Origins
	}
	if overlay.TopOrigins != nil {
		derived.relyingParty.TopOrigins = overlay.TopOrigins
	}
	if overlay.Keys != nil {
		derived.Keys, derived.SkipTokenVerification = overlay.Keys, false
	}
	var err error
	if len(overlay.Models) > 0 {
		derived.Catalog, err = v.Catalog.With(overlay.Models)
	}
	return derived, err
}

func valueOr[T any](value *T, fallback T) T {
	if value == nil {
		return fallback
	}
	return *value
}
