// Package export writes and reads a registry as JSON Lines: its blocks, records
// and histories, and then a line that counts them.
package export

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/anybase64"
	"github.com/opa-passkey/opa-passkey/internal/base/fido"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// Format is the one that is written. Format 1 had only records, and no last line.
const Format = 2

// An Entry is one line. One of its fields is set.
type Entry struct {
	// A Record with an attestation has no key, model or assurance: an export is
	// unsigned, so whoever imports it must work those out.
	Record  *record.Record
	History *record.History
	Block   *record.Block
}

// A line holds a record, unless it has one of the other members.
type line struct {
	Format int `json:"registry_export"`
	recordLine
	History *historyLine `json:"history,omitempty"`
	Block   *blockLine   `json:"block,omitempty"`
	End     *endLine     `json:"end,omitempty"`
}

type endLine struct {
	Lines int `json:"lines"` // before this one
}

type recordLine struct {
	RelyingParty string    `json:"rp_id,omitempty"`
	Subject      string    `json:"subject,omitempty"`
	Username     string    `json:"username,omitempty"`
	PasskeyID    string    `json:"passkey_id,omitempty"`
	RegisteredAt time.Time `json:"registered_at,omitzero"`

	Source           record.Source   `json:"source,omitempty"`
	Claims           json.RawMessage `json:"claims,omitempty"`
	ModelName        string          `json:"model_name,omitempty"`
	ProviderAttested bool            `json:"provider_attested,omitempty"`
	LastUsed         time.Time       `json:"last_used,omitzero"`
	ListedAt         time.Time       `json:"listed_at,omitzero"`

	// A registration has these.
	AttestationObject binary `json:"attestation_object,omitempty"`
	ClientDataJSON    binary `json:"client_data_json,omitempty"`

	// An imported row has these.
	AAGUID       string `json:"aaguid,omitempty"`
	UnknownModel bool   `json:"unknown_model,omitempty"`
	CredentialID binary `json:"credential_id,omitempty"`
	PublicKey    binary `json:"public_key,omitempty"`
	Serial       string `json:"serial,omitempty"`
	Synced       *bool  `json:"synced,omitempty"`
}

// newRecordLine hides tokens in the text that is only shown. What identifies the passkey must stay as it is.
func newRecordLine(r *record.Record) recordLine {
	l := recordLine{
		RelyingParty: r.RelyingParty, Subject: r.Subject, Username: printable.Redact(r.Username), PasskeyID: r.PasskeyID, RegisteredAt: r.RegisteredAt,
		Source: r.Source, Claims: redactJSON(r.Claims), ModelName: printable.Redact(r.ModelName), ProviderAttested: r.ProviderAttested,
		LastUsed: r.LastUsed, ListedAt: r.ListedAt, AttestationObject: r.AttestationObject, ClientDataJSON: r.ClientDataJSON,
	}
	if r.Imported() {
		l.AAGUID, l.UnknownModel, l.Serial, l.Synced = r.AAGUID, r.Assurance == passkey.Unknown, r.Serial, r.BackupEligible
		l.CredentialID, l.PublicKey = r.CredentialID, r.PublicKey
	}
	return l
}

func redactJSON(text json.RawMessage) json.RawMessage {
	return json.RawMessage(printable.Redact(string(text)))
}

// record returns a partial record beside an error.
func (l *recordLine) record() (r *record.Record, err error) {
	r = &record.Record{
		Key: record.Key{RelyingParty: l.RelyingParty, Subject: l.Subject}, Username: l.Username, PasskeyID: l.PasskeyID, RegisteredAt: l.RegisteredAt,
		Source: l.Source, Claims: l.Claims, ModelName: l.ModelName, ProviderAttested: l.ProviderAttested, LastUsed: l.LastUsed, ListedAt: l.ListedAt,
	}
	switch {
	case l.RegisteredAt.IsZero():
		return r, altered("it has no registered_at")
	case len(l.AttestationObject)+len(l.ClientDataJSON) > 0:
		r.AttestationObject, r.ClientDataJSON = l.AttestationObject, l.ClientDataJSON
		return r, nil
	case l.PasskeyID == "":
		return r, errors.New("it has no passkey ID")
	}
	r.CredentialID, r.PublicKey, r.Serial, r.BackupEligible, r.Assurance = l.CredentialID, l.PublicKey, l.Serial, l.Synced, passkey.Reported
	switch {
	case l.AAGUID != "":
		if r.AAGUID, err = metadata.ParseAAGUID(l.AAGUID); r.AAGUID == fido.ZeroAAGUID {
			return r, errors.New("its AAGUID is all zeros, which names no model")
		}
	case l.UnknownModel:
		r.Assurance = passkey.Unknown
	case l.ModelName == "":
		return r, errors.New("it has no AAGUID")
	}
	return r, err
}

type historyLine struct {
	RelyingParty   string          `json:"rp_id,omitempty"`
	Subject        string          `json:"subject,omitempty"`
	Fingerprint    binary          `json:"fingerprint"`
	PasskeyID      string          `json:"passkey_id,omitempty"`
	Claims         json.RawMessage `json:"claims,omitempty"`
	FirstUsed      time.Time       `json:"first_used"`
	LastUsed       time.Time       `json:"last_used"`
	ClearedThrough time.Time       `json:"cleared_through,omitzero"`
	Devices        []device        `json:"devices,omitempty"`
	Assertions     []assertion     `json:"assertions,omitempty"`
}

type device struct {
	ID       string    `json:"id"`
	LastUsed time.Time `json:"last_used"`
}

type assertion struct {
	ID        binary    `json:"id"`
	SignCount uint32    `json:"sign_count"`
	IssuedAt  time.Time `json:"issued_at"`
}

func newHistoryLine(h *record.History) *historyLine {
	l := &historyLine{
		RelyingParty: h.RelyingParty, Subject: h.Subject, Fingerprint: h.Fingerprint[:], PasskeyID: h.PasskeyID, Claims: redactJSON(h.Claims),
		FirstUsed: h.FirstUsed, LastUsed: h.LastUsed, ClearedThrough: h.ClearedThrough,
	}
	for _, d := range h.Devices {
		l.Devices = append(l.Devices, device{printable.Redact(d.ID), d.LastUsed})
	}
	for _, a := range h.Assertions {
		l.Assertions = append(l.Assertions, assertion{a.ID[:], a.SignCount, a.IssuedAt})
	}
	return l
}

func (l *historyLine) history() (*record.History, error) {
	given := record.History{
		Key: record.Key{RelyingParty: l.RelyingParty, Subject: l.Subject}, PasskeyID: l.PasskeyID, Claims: l.Claims,
		FirstUsed: l.FirstUsed, LastUsed: l.LastUsed, ClearedThrough: l.ClearedThrough,
	}
	sound := l.Fingerprint.fills(given.Fingerprint[:]) && !l.LastUsed.IsZero() && !l.ClearedThrough.After(l.LastUsed) &&
		len(l.Assertions) <= maxListed && len(l.Devices) <= maxListed
	for _, d := range l.Devices {
		given.Devices = append(given.Devices, record.Device(d))
	}
	for _, a := range l.Assertions {
		next := record.Assertion{SignCount: a.SignCount, IssuedAt: a.IssuedAt}
		sound = sound && a.ID.fills(next.ID[:])
		given.Assertions = append(given.Assertions, next)
	}
	if !sound {
		return nil, altered("its history is damaged")
	}
	var history record.History
	history.Merge(&given) // which puts it in order
	return &history, nil
}

// maxListed is far more devices or assertions than a history holds.
const maxListed = 100

type blockLine struct {
	ID        binary           `json:"id"`
	Kind      record.BlockKind `json:"kind"`
	Name      string           `json:"name,omitempty"`
	Hashes    []binary         `json:"hashes"`
	Reason    string           `json:"reason"`
	Author    string           `json:"author"`
	BlockedAt time.Time        `json:"blocked_at"`
	Until     time.Time        `json:"until,omitzero"`
}

func newBlockLine(b *record.Block) *blockLine {
	l := &blockLine{ID: b.ID[:], Kind: b.Kind, Name: b.Name, Reason: b.Reason, Author: b.Author, BlockedAt: b.BlockedAt, Until: b.Until}
	for _, hash := range b.Hashes {
		l.Hashes = append(l.Hashes, hash[:])
	}
	return l
}

func (l *blockLine) block() (*record.Block, error) {
	b := &record.Block{
		Kind: l.Kind, Name: printable.Redact(l.Name), Hashes: make([][32]byte, len(l.Hashes)),
		Reason: printable.Redact(l.Reason), Author: printable.Redact(l.Author), BlockedAt: l.BlockedAt, Until: l.Until,
	}
	sound := l.ID.fills(b.ID[:]) && len(l.Hashes) > 0 && l.Kind.Valid() && !l.BlockedAt.IsZero()
	for i, hash := range l.Hashes {
		sound = sound && hash.fills(b.Hashes[i][:])
	}
	if !sound {
		return nil, altered("its block is damaged")
	}
	return b, nil
}

func altered(how string) error { return fmt.Errorf("it is not as `registry export` wrote it: %s", how) }

// binary is bytes that JSON holds as base64url.
type binary []byte

func (b binary) MarshalText() ([]byte, error) {
	return base64.RawURLEncoding.AppendEncode(nil, b), nil
}

func (b *binary) UnmarshalText(text []byte) (err error) {
	*b, err = anybase64.Decode(text)
	return err
}

// fills copies b, and reports whether it was of exactly the right size.
func (b binary) fills(target []byte) bool { return copy(target, b) == len(b) && len(b) == len(target) }
