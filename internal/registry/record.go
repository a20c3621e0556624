package registry

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/opa-passkey/opa-passkey/passkey"
)

// A Key is what a registration is remembered by.
type Key struct {
	RelyingParty string
	Subject      string   // empty for evidence with no token
	Fingerprint  [32]byte // of the credential's public key
}

// A Record is a remembered credential: a registration that was verified, or a
// row imported from a list. An imported row has no fingerprint, perhaps no
// relying party or subject, and is remembered by its PasskeyID.
type Record struct {
	Key
	PasskeyID    string
	Username     string
	CredentialID []byte
	PublicKey    []byte

	// Assurance and AAGUID are as they were judged when the record was written.
	Assurance      passkey.Assurance
	AAGUID         string
	BackupEligible *bool

	// The registration itself, to be judged afresh at each use. An imported row has none.
	AttestationObject []byte
	ClientDataJSON    []byte

	RegisteredAt time.Time // kept to the microsecond
}

// Imported reports whether the record comes from a list, and not a registration.
func (r *Record) Imported() bool { return r.Fingerprint == [32]byte{} }

// assurances are in the order of their ranks, which is how they are stored.
var assurances = []passkey.Assurance{passkey.Unknown, passkey.Reported, passkey.Claimed, passkey.Attested}

func (r *Record) validate() error {
	switch {
	case r.Imported() && r.PasskeyID == "":
		return errors.New("a record needs a public key or a passkey ID")
	case r.Imported() && r.Assurance.Rank() > passkey.Reported.Rank():
		return errors.New("a record with no public key cannot be more than reported")
	}
	return nil
}

// Replaces reports whether r would take the place of held, a record of the same key.
func (r *Record) Replaces(held *Record) bool { return compare(r, held) < 0 }

// compare puts the better of two records first. The upsert statement must agree with it.
func compare(a, b *Record) int {
	if order := cmp.Or(
		cmp.Compare(b.Assurance.Rank(), a.Assurance.Rank()),
		cmp.Compare(a.RegisteredAt.UnixMicro(), b.RegisteredAt.UnixMicro()),
	); order != 0 {
		return order
	}
	return bytes.Compare(a.tieBreak(), b.tieBreak())
}

// id is the same for two records if one may replace the other.
func (r *Record) id() []byte {
	if r.Imported() {
		return importedID(r.PasskeyID)
	}
	return r.Key.id()
}

func (k Key) id() []byte {
	return digest(k.RelyingParty, k.Subject, string(k.Fingerprint[:]))
}

// importedID has a prefix that keeps imported rows together in the index. Every
// lookup asks for one, and where there are none it then reads a page that is in memory.
func importedID(passkeyID string) []byte { return append([]byte{0, 0}, digest(passkeyID)...) }

// alias is what finds a registration by one of its identifiers, or nil if that is empty.
func alias(relyingParty, subject, identifier string) []byte {
	if identifier == "" {
		return nil
	}
	return digest(relyingParty, subject, identifier)
}

// tieBreak orders records of one assurance and instant, by their content.
func (r *Record) tieBreak() []byte {
	eligible := "unknown"
	if r.BackupEligible != nil {
		eligible = strconv.FormatBool(*r.BackupEligible)
	}
	return digest(r.RelyingParty, r.Subject, string(r.Fingerprint[:]), r.PasskeyID, r.Username, string(r.CredentialID),
		string(r.PublicKey), r.AAGUID, eligible, string(r.AttestationObject), string(r.ClientDataJSON))
}

// digest gives fields of any length an index entry of one length. Registries
// hold its results, so it can never change.
func digest(fields ...string) []byte {
	message := make([]byte, 0, 256)
	for _, field := range fields {
		message = append(binary.BigEndian.AppendUint64(message, uint64(len(field))), field...)
	}
	sum := sha256.Sum256(message)
	return sum[:]
}

// A Query asks for the registrations of one relying party and subject, by the
// first of Fingerprint, PasskeyID and CredentialID that is set. If there is
// none, it is answered by the imported row of PasskeyID, unless that names
// another relying party or subject.
type Query struct {
	RelyingParty string
	Subject      string
	Fingerprint  *[32]byte
	PasskeyID    string
	CredentialID []byte
}

// ForImported returns the query that only the imported row of q's PasskeyID answers.
func (q Query) ForImported() Query {
	q.Fingerprint = new([32]byte) // No registration has it.
	return q
}

// answer picks from the registrations and imported rows that a query's identifiers led to.
func (q Query) answer(found []*Record) []*Record {
	registered := slices.ContainsFunc(found, func(r *Record) bool { return !r.Imported() })
	found = slices.DeleteFunc(found, func(r *Record) bool {
		return r.Imported() && (registered || !q.mayInherit(r))
	})
	if len(found) == 0 {
		return nil
	}
	slices.SortFunc(found, compare)
	return found
}

func (q Query) mayInherit(imported *Record) bool {
	return cmp.Or(imported.RelyingParty, q.RelyingParty) == q.RelyingParty && cmp.Or(imported.Subject, q.Subject) == q.Subject
}
