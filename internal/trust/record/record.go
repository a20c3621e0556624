// Package record is what is remembered of passkeys, as plain values: a [Record]
// of each registration, the [History] of each key's use, and [Blocks]. It holds
// the rules by which they are found, merged and matched, and no database.
package record

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/opa-passkey/opa-passkey/passkey"
)

// A Key is what a registration and its history are remembered by.
type Key struct {
	RelyingParty string
	Subject      string   // empty for evidence with no token
	Fingerprint  [32]byte // of the credential's public key
}

// ID stands for the key in an index.
func (k Key) ID() [32]byte { return Digest(k.RelyingParty, k.Subject, string(k.Fingerprint[:])) }

// A Source names the kind of list that a record came from, such as "entra". It
// is empty for a registration that was seen, and for a row imported in format 1.
type Source string

// The lists whose identifiers are those in tokens.
const (
	LoginID Source = "loginid"
	Table   Source = "table"
)

// MatchesTokens reports whether the source's identifiers may be compared with a token's passkeyID.
func (s Source) MatchesTokens() bool { return s == "" || s == LoginID || s == Table }

// A Record is a remembered credential: a registration that was verified, or a
// row imported from a list. An imported row has no fingerprint, even if it has a
// public key, and perhaps no relying party, subject or model. A row that holds
// a whole attestation is verified, and is then a registration with a Source.
type Record struct {
	Key
	Source       Source
	PasskeyID    string
	Username     string
	CredentialID []byte
	PublicKey    []byte

	// Assurance, AAGUID and Serial are as they were judged when the record was written.
	Assurance      passkey.Assurance
	AAGUID         string
	Serial         string
	BackupEligible *bool

	// The registration itself, to be judged afresh at each use. An imported row has none.
	AttestationObject []byte
	ClientDataJSON    []byte

	// Claims is a JSON object: the claims that choose profiles, or a list's groups. Those of a [History] are newer.
	Claims json.RawMessage

	// Only a list gives these.
	ModelName        string    // where it names the model without an AAGUID
	ProviderAttested bool      // the identity provider says that it checked the attestation
	LastUsed         time.Time // zero if the list does not say
	ListedAt         time.Time // when the list was imported

	RegisteredAt time.Time // like all times, kept to the microsecond
}

// Imported reports whether the record rests on a list's word, and not on a registration.
func (r *Record) Imported() bool { return r.Fingerprint == [32]byte{} }

// Validate reports why the record may not be stored.
func (r *Record) Validate() error {
	switch {
	case r.Imported() && r.PasskeyID == "":
		return errors.New("a record needs a public key or a passkey ID")
	case r.Imported() && r.Assurance.Rank() > passkey.Reported.Rank():
		return errors.New("a record with no public key cannot be more than reported")
	}
	return nil
}

// ID is the same for two records if one may replace the other. The rows of other
// providers are kept apart by source and subject, since their identifiers may collide.
func (r *Record) ID() [32]byte {
	switch {
	case !r.Imported():
		return r.Key.ID()
	case r.Source.MatchesTokens():
		return Digest(r.PasskeyID)
	default:
		return Digest("row", string(r.Source), r.Subject, r.PasskeyID)
	}
}

// Replaces reports whether r would take the place of held, a record of the same ID.
func (r *Record) Replaces(held *Record) bool { return Compare(r, held) < 0 }

// Compare puts the better of two records first: the higher assurance, then the
// earlier registration, then the later list.
func Compare(a, b *Record) int {
	if order := cmp.Or(
		cmp.Compare(b.Assurance.Rank(), a.Assurance.Rank()),
		cmp.Compare(a.RegisteredAt.UnixMicro(), b.RegisteredAt.UnixMicro()),
		cmp.Compare(b.ListedAt.UnixMicro(), a.ListedAt.UnixMicro()),
	); order != 0 {
		return order
	}
	return bytes.Compare(a.TieBreak(), b.TieBreak())
}

// TieBreak orders records that are otherwise equal, by their content.
func (r *Record) TieBreak() []byte {
	eligible := "unknown"
	if r.BackupEligible != nil {
		eligible = strconv.FormatBool(*r.BackupEligible)
	}
	sum := Digest(r.RelyingParty, r.Subject, string(r.Fingerprint[:]), r.PasskeyID, r.Username, string(r.CredentialID),
		string(r.PublicKey), r.AAGUID, eligible, string(r.AttestationObject), string(r.ClientDataJSON))
	// A record with only the fields of format 1 keeps the value that is stored for it.
	if r.Source != "" || r.Serial != "" || len(r.Claims) > 0 || r.ModelName != "" || r.ProviderAttested || !r.LastUsed.IsZero() {
		sum = Digest(string(sum[:]), string(r.Source), r.Serial, string(r.Claims), r.ModelName,
			strconv.FormatBool(r.ProviderAttested), strconv.FormatInt(r.LastUsed.UnixMicro(), 10))
	}
	return sum[:]
}

// Digest hashes a list of fields. Registries hold its results, so it can never change.
func Digest(fields ...string) (sum [32]byte) {
	hash := sha256.New()
	var piece [512]byte // To convert a whole token to bytes would allocate a copy of it.
	for _, field := range fields {
		hash.Write(binary.BigEndian.AppendUint64(piece[:0], uint64(len(field))))
		for field != "" {
			n := copy(piece[:], field)
			hash.Write(piece[:n])
			field = field[n:]
		}
	}
	hash.Sum(sum[:0])
	return sum
}
