// Package fleet reports on people and their passkeys: who a policy locks out, who has
// only one, and which are cloned, shared or dormant.
//
// An [Inventory] gathers passkeys from a registry, from lists and from tokens.
// [Inventory.Report] has the policy judge them, and draws the findings.
package fleet

import (
	"fmt"
	"reflect"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/fleet/source"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
	"github.com/opa-passkey/opa-passkey/passkey"
)

const (
	// batchSize is how many records are verified at once.
	batchSize = 512
	// maxGaps is how many gaps a report names. It counts them all.
	maxGaps = 20
)

// Options say how to judge a fleet.
type Options struct {
	// Profile must be passed beside any that is assigned.
	Profile string
	// At is the day of the report, for model status, exceptions, blocks and dormancy.
	At time.Time
	// DormantDays is how long a passkey may go unused.
	DormantDays int

	// RecordsOnly takes the narrow view of `registry check`. It leaves out keys of which only
	// sign-ins are known, assigns no profile by claims, and knows users only by their subject.
	RecordsOnly bool
}

// An Inventory is the passkeys of a fleet, before they are judged.
type Inventory struct {
	engine  *engine.Engine
	options Options

	passkeys []*Passkey
	byID     map[[32]byte]*Passkey
	models   map[modelKey][]*passkey.Authenticator
	listed   []*source.Person
	devices  map[string][]string // the subjects who used each
	blocks   []*record.Block

	watchedSince time.Time // the first use in a token or a history
	elsewhere    int       // passkeys of other relying parties
	gaps         []string
	gapCount     int
	notes        []string

	progress progress
}

// New returns an empty inventory, or an error if there is no such profile.
func New(e *engine.Engine, options Options) (*Inventory, error) {
	_, err := e.Config.Profile(options.Profile)
	return &Inventory{
		engine: e, options: options,
		byID: map[[32]byte]*Passkey{}, models: map[modelKey][]*passkey.Authenticator{}, devices: map[string][]string{},
	}, err
}

// gap notes that a part of the input is missing, which makes the report incomplete.
func (inv *Inventory) gap(format string, args ...any) {
	if inv.gapCount++; len(inv.gaps) < maxGaps {
		inv.gaps = append(inv.gaps, fmt.Sprintf(format, args...))
	}
}

func (inv *Inventory) note(applies bool, format string, args ...any) {
	if applies {
		inv.notes = append(inv.notes, fmt.Sprintf(format, args...))
	}
}

// isElsewhere reports whether a passkey is of another relying party than the configured one.
func (inv *Inventory) isElsewhere(relyingParty string) bool {
	return differ(relyingParty, inv.engine.Config.RelyingParty.ID)
}

// modelKey narrows the search for an equal authenticator.
type modelKey struct{ id, aaguid, firmware, serial, basis string }

// shared returns one copy of an authenticator for all the passkeys that have it.
func (inv *Inventory) shared(a *passkey.Authenticator) *passkey.Authenticator {
	key := modelKey{a.ID, a.AAGUID, a.Firmware, a.Serial, a.Basis}
	for _, known := range inv.models[key] {
		if reflect.DeepEqual(known, a) {
			return known
		}
	}
	own := new(*a)
	inv.models[key] = append(inv.models[key], own)
	return own
}
