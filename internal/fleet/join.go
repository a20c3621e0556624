package fleet

import (
	"cmp"
	"slices"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/trust/record"
)

// joinByPasskeyID merges the views that have no key in common: sign-ins that came without
// theirs, and rows of the lists whose IDs are those in tokens.
func (inv *Inventory) joinByPasskeyID() {
	seen := map[string][]*Passkey{}
	for _, p := range inv.passkeys {
		if !p.Listed && p.PasskeyID != "" {
			seen[p.PasskeyID] = append(seen[p.PasskeyID], p)
		}
	}
	// Rows go last, so that they reach whichever view of a sign-in is left.
	for _, rows := range []bool{false, true} {
		inv.passkeys = slices.DeleteFunc(inv.passkeys, func(p *Passkey) (joined bool) {
			if p.Listed != rows || rows && !p.matchesTokens || !rows && p.fingerprint != [32]byte{} {
				return false
			}
			for _, other := range seen[p.PasskeyID] {
				if (rows || other.fingerprint != [32]byte{}) && p.covers(other) {
					other.absorb(p)
					joined = true
				}
			}
			return joined
		})
	}
}

// covers reports whether p names no other relying party or subject than another view does.
func (p *Passkey) covers(other *Passkey) bool {
	return cmp.Or(p.RelyingParty, other.RelyingParty) == other.RelyingParty && cmp.Or(p.Subject, other.Subject) == other.Subject
}

// nameOwners gives a subject to the rows that know their user by another name, which may be a known subject's username.
func (inv *Inventory) nameOwners() {
	if !slices.ContainsFunc(inv.passkeys, func(p *Passkey) bool { return p.Subject == "" }) {
		return
	}
	subjects := map[string]string{}
	for _, p := range inv.passkeys {
		if p.Subject != "" && p.Username != "" {
			subjects[p.Username] = p.Subject
		}
	}
	for _, p := range inv.passkeys {
		p.Subject = cmp.Or(p.Subject, subjects[p.user], p.user)
	}
}

// joinRepeats merges the views of one passkey that could not meet until their owner was named. Two would pass for a spare.
func (inv *Inventory) joinRepeats() {
	clear(inv.byID)
	inv.passkeys = slices.DeleteFunc(inv.passkeys, func(p *Passkey) (joined bool) {
		var id [32]byte
		switch {
		case p.Subject == "", !p.Listed && p.fingerprint == [32]byte{}:
			return false
		case !p.Listed:
			id = record.Digest(p.Subject, string(p.fingerprint[:]))
		case p.matchesTokens:
			id = record.Digest(p.Subject, p.PasskeyID, string(record.Table))
		default:
			id = record.Digest(p.Subject, p.PasskeyID, string(p.Source))
		}
		known := inv.byID[id]
		if known == nil || differ(known.RelyingParty, p.RelyingParty) {
			inv.byID[id] = p
			return false
		}
		inv.checkRepeat(known, p)
		known.absorb(p)
		return true
	})
}

// checkRepeat makes the report incomplete if two rows with one ID cannot be one passkey.
func (inv *Inventory) checkRepeat(known, again *Passkey) {
	switch apart := known.RegisteredAt.Sub(again.RegisteredAt).Abs(); {
	case !again.Listed:
	case differ(known.Authenticator.AAGUID, again.Authenticator.AAGUID):
		inv.gap("passkey %s is listed as two models, %s and %s; remove the wrong row", again.PasskeyID, known.Authenticator.AAGUID, again.Authenticator.AAGUID)
	case differ(known.Label, again.Label) && !known.RegisteredAt.IsZero() && !again.RegisteredAt.IsZero() && apart > 24*time.Hour: // more than time zones explain
		inv.gap("two passkeys have the ID %s, and count as one; if that is their user's ID, name its column user_id", again.PasskeyID)
	}
}

// differ reports whether two values are both known, and not the same.
func differ(a, b string) bool { return a != "" && b != "" && a != b }
