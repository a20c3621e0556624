package fleet

import (
	"cmp"
	"context"
	"slices"
	"time"
	"unique"

	"github.com/opa-passkey/opa-passkey/internal/base/parallel"
	"github.com/opa-passkey/opa-passkey/internal/fleet/source"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
	"github.com/opa-passkey/opa-passkey/internal/trust/webauthn"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A recordBatch gathers the records of a registry or a list, to verify them on all cores.
type recordBatch struct {
	*Inventory
	rows []*source.Passkey
}

func (b *recordBatch) add(ctx context.Context, row *source.Passkey) error {
	if b.isElsewhere(row.RelyingParty) {
		b.elsewhere++
	} else if b.rows = append(b.rows, row); len(b.rows) == batchSize {
		return b.flush(ctx)
	}
	return nil
}

func (b *recordBatch) flush(ctx context.Context) error {
	views, err := parallel.Map(ctx, b.rows, b.recall)
	for i, view := range views {
		row := b.rows[i]
		view.Authenticator = b.shared(view.Authenticator)
		for i, candidate := range view.candidates {
			view.candidates[i] = b.shared(candidate)
		}
		id := row.Key.ID()
		if view.Listed { // Two lists may each count their rows from 1.
			id = record.Digest(string(row.Source), cmp.Or(row.Subject, view.user), row.PasskeyID, row.RelyingParty)
		} else if row.Subject == "" && view.user != "" { // Two users may share a key.
			id = record.Digest(string(id[:]), view.user)
		}
		b.Inventory.add(id, view)
	}
	b.rows = b.rows[:0]
	return err
}

// recall verifies a record under today's catalog.
func (inv *Inventory) recall(_ context.Context, row *source.Passkey) (*Passkey, error) {
	p := &Passkey{
		Source: cmp.Or(row.Source, fromRegistry), RelyingParty: row.RelyingParty, Subject: row.Subject, Username: row.Username,
		PasskeyID: row.PasskeyID, CredentialID: row.CredentialID, Label: row.Label, Synced: row.BackupEligible,
		RegisteredAt: row.RegisteredAt, LastUsed: row.LastUsed,
		Listed: row.Imported(), registered: !row.Imported(), matchesTokens: row.Source.MatchesTokens() && !row.MadeUpID,
		showsUse: row.ShowsUse, disabled: row.Disabled, user: cmp.Or(row.User, row.Username), fingerprint: row.Fingerprint,
		claims: inv.claimsToKeep(row.Claims),
	}
	if p.claims != "" {
		p.claimsAt = cmp.Or(row.ListedAt, row.RegisteredAt)
	}
	r := row.Record
	if !r.Imported() {
		r.RelyingParty, r.RegisteredAt = cmp.Or(r.RelyingParty, inv.engine.Config.RelyingParty.ID), cmp.Or(r.RegisteredAt, inv.options.At)
	} else if r.PublicKey != nil {
		if key, err := webauthn.ParsePublicKey(r.PublicKey); err == nil {
			p.fingerprint, p.algorithm = key.Fingerprint(), int(key.Algorithm)
		}
		r.PublicKey = nil
	}
	facts := inv.engine.Verifier.Recall(&r, inv.options.At).Facts
	if p.Authenticator = new(facts.Authenticator); !facts.Verified {
		p.Problems = facts.Problems
	} else if credential := facts.Credential; !p.Listed {
		p.algorithm, p.Synced, p.syncedNow = credential.Algorithm, credential.RegisteredBackupEligible, row.BackupEligible
	}
	if r.AAGUID == "" && r.ModelName != "" {
		inv.nameModel(p, r)
	}
	return p, nil
}

// nameModel gives a passkey the models of the name that its list has in place of an AAGUID.
func (inv *Inventory) nameModel(p *Passkey, r record.Record) {
	p.Model = r.ModelName
	for _, model := range inv.engine.Catalog.Named(r.ModelName) {
		r.AAGUID = model.ID
		p.candidates = append(p.candidates, new(inv.engine.Verifier.Recall(&r, inv.options.At).Facts.Authenticator))
	}
	// A name comes from an AAGUID's metadata, so it does not mean the U2F model that shares it.
	if isFIDO2 := func(a *passkey.Authenticator) bool { return a.AAGUID != "" }; slices.ContainsFunc(p.candidates, isFIDO2) {
		p.candidates = slices.DeleteFunc(p.candidates, func(a *passkey.Authenticator) bool { return !isFIDO2(a) })
	}
	switch len(p.candidates) {
	case 0:
	case 1:
		p.Authenticator, p.Model, p.candidates = p.candidates[0], "", nil
	default:
		p.Authenticator = &passkey.Authenticator{Assurance: passkey.Reported, Name: r.ModelName, Basis: "Its list gives only a name, which several models have."}
	}
}

// claimsToKeep returns the claims that choose profiles. Many people have the same.
func (inv *Inventory) claimsToKeep(claims []byte) string {
	if len(claims) == 0 || inv.options.RecordsOnly {
		return ""
	}
	return unique.Make(string(inv.engine.AssignedClaims(claims))).Value()
}

// addHistory adds what a registry remembers of a key's use.
func (inv *Inventory) addHistory(h *record.History) {
	if inv.isElsewhere(h.RelyingParty) {
		return
	}
	view := inv.viewOfUse(h.Key, h.PasskeyID, h.LastUsed)
	view.Source, view.Authenticator, view.claims = fromRegistry, inv.shared(&unregistered), inv.claimsToKeep(h.Claims)
	if h.Marked() {
		view.history = h
	}
	inv.watch(h.FirstUsed)
	for _, device := range h.Devices {
		inv.addDevice(device.ID, h.Subject)
	}
	inv.add(h.ID(), view)
}

var unregistered = passkey.Authenticator{
	Assurance: passkey.Unknown,
	Basis:     "Only sign-ins of this passkey are known, and they name no model. Add its registration or a list that has it, or register the passkey again.",
}

func (inv *Inventory) viewOfUse(key record.Key, passkeyID string, at time.Time) *Passkey {
	view := &Passkey{RelyingParty: key.RelyingParty, Subject: key.Subject, PasskeyID: passkeyID, LastUsed: at, claimsAt: at, showsUse: !at.IsZero()}
	if key != record.KeyOfID(key.RelyingParty, key.Subject, passkeyID) {
		view.fingerprint = key.Fingerprint
	}
	return view
}

func (inv *Inventory) watch(at time.Time) {
	if inv.watchedSince.IsZero() || !at.IsZero() && at.Before(inv.watchedSince) {
		inv.watchedSince = at
	}
}

func (inv *Inventory) addDevice(id, subject string) {
	if subjects := inv.devices[id]; id != "" && subject != "" {
		if at, found := slices.BinarySearch(subjects, subject); !found {
			inv.devices[id] = slices.Insert(subjects, at, subject)
		}
	}
}
