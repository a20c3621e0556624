package fleet

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/trust/record"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// The sources of passkeys that come from no list.
const (
	fromTokens   record.Source = "token"
	fromRegistry record.Source = "registry"
)

// A Passkey is all that is known of one. What is not known is left zero.
type Passkey struct {
	Source       record.Source
	RelyingParty string
	// Subject is the token's sub, or else what a list calls the user.
	Subject, Username string
	PasskeyID         string
	CredentialID      []byte
	// Label is the name that its user gave it.
	Label string

	// Authenticator and Verdict are shared with other passkeys. The verdict is set in a [Report].
	Authenticator *passkey.Authenticator
	Verdict       *Verdict
	// Model is the catalog's name, told apart from any other model's, or else the AAGUID or a list's name.
	Model string
	// Problems are faults in its registration.
	Problems []passkey.Finding
	// Synced says whether it could be synced when it was registered or listed.
	Synced *bool

	RegisteredAt, LastUsed time.Time

	// Findings are the codes of those that name it.
	Findings []Code
	// Listed is true if it rests on a list's word, and not on a ceremony.
	Listed bool
	// LocksOut is true if it is denied, and its user has none that passes.
	LocksOut bool

	registered    bool // its registration was verified
	matchesTokens bool // a list's row whose ID may be a token's passkeyID
	showsUse      bool // its source records sign-ins
	disabled      bool
	syncedNow     *bool // as its latest sign-in says
	algorithm     int
	user          string   // stands in for a subject that a list lacks
	fingerprint   [32]byte // of its public key
	claims        string   // those that choose profiles, as JSON
	claimsAt      time.Time
	candidates    []*passkey.Authenticator // where a list gives only a name that several models have
	history       *record.History
	assertions    []assertion
	block         *record.Block
}

// ID is what findings call the passkey, and what `registry block --credential` takes.
func (p *Passkey) ID() string {
	switch {
	case p.PasskeyID != "":
		return p.PasskeyID
	case len(p.CredentialID) > 0:
		return base64.RawURLEncoding.EncodeToString(p.CredentialID)
	}
	return fmt.Sprintf("key-%x", p.fingerprint[:8])
}

// ModelName is the name alone, for where the AAGUID stands beside it.
func (p *Passkey) ModelName() string {
	if p.Authenticator.AAGUID != "" {
		return p.Authenticator.Name
	}
	return p.Model
}

// Candidates returns the models that it may be, if its list gives only a name that several have.
func (p *Passkey) Candidates() []*passkey.Authenticator { return p.candidates }

// CanSync is nil if nothing shows whether the passkey can be copied to other devices.
func (p *Passkey) CanSync() *bool {
	if p.Authenticator.Syncs || p.syncedNow != nil && *p.syncedNow {
		return new(true)
	}
	return cmp.Or(p.Synced, p.syncedNow)
}

func (p *Passkey) identity() record.Identity {
	return record.Identity{Fingerprint: p.fingerprint, PasskeyID: p.PasskeyID, CredentialID: p.CredentialID, Subject: p.Subject, Serial: p.Authenticator.Serial}
}

// outranks says which of two views of one passkey names its model: as in the registry, the higher assurance, and then the earlier registration.
func (p *Passkey) outranks(other *Passkey) bool {
	if by := p.Authenticator.Assurance.Rank() - other.Authenticator.Assurance.Rank(); by != 0 {
		return by > 0
	}
	return p.registered && (!other.registered || p.RegisteredAt.Before(other.RegisteredAt))
}

// absorb merges another view of the same passkey into p.
func (p *Passkey) absorb(other *Passkey) {
	if other.outranks(p) {
		p.Source, p.Authenticator, p.Model, p.candidates, p.Problems = other.Source, other.Authenticator, other.Model, other.candidates, other.Problems
		p.RegisteredAt = cmp.Or(other.RegisteredAt, p.RegisteredAt)
	}
	p.RelyingParty, p.Subject, p.user = cmp.Or(p.RelyingParty, other.RelyingParty), cmp.Or(p.Subject, other.Subject), cmp.Or(p.user, other.user)
	p.Username, p.PasskeyID, p.Label = cmp.Or(p.Username, other.Username), cmp.Or(p.PasskeyID, other.PasskeyID), cmp.Or(p.Label, other.Label)
	p.RegisteredAt, p.algorithm = cmp.Or(p.RegisteredAt, other.RegisteredAt), cmp.Or(p.algorithm, other.algorithm)
	p.fingerprint, p.block = cmp.Or(p.fingerprint, other.fingerprint), cmp.Or(p.block, other.block)
	p.registered, p.showsUse, p.disabled = p.registered || other.registered, p.showsUse || other.showsUse, p.disabled || other.disabled
	if p.CredentialID == nil {
		p.CredentialID = other.CredentialID
	}
	if p.Synced == nil || other.Synced != nil && *other.Synced {
		p.Synced = other.Synced
	}
	if other.LastUsed.After(p.LastUsed) {
		p.LastUsed, p.syncedNow = other.LastUsed, cmp.Or(other.syncedNow, p.syncedNow)
	}
	p.syncedNow = cmp.Or(p.syncedNow, other.syncedNow)
	if other.claimsAt.After(p.claimsAt) || p.claimsAt.IsZero() && p.claims == "" {
		p.claims, p.claimsAt = other.claims, other.claimsAt
	}
	if p.history == nil {
		p.history = other.history
	} else {
		p.history.Merge(other.history)
	}
	p.assertions = append(p.assertions, other.assertions...)
}

// add files a view of a passkey under id, or merges it into the view that is there.
func (inv *Inventory) add(id [32]byte, view *Passkey) {
	if known := inv.byID[id]; known != nil {
		inv.checkRepeat(known, view)
		known.absorb(view)
		return
	}
	inv.byID[id], inv.passkeys = view, append(inv.passkeys, view)
}
