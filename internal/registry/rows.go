package registry

import (
	"bytes"
	"database/sql"
	"errors"
	"slices"
	"time"
)

// Both databases understand these statements.
const (
	recordColumns = `relying_party, subject, fingerprint, passkey_id, username, credential_id, public_key,
		assurance, aaguid, backup_eligible, attestation_object, client_data_json, registered_at`

	selectRecords = `SELECT ` + recordColumns + ` FROM passkey_credentials`
	orImported    = ` UNION ALL ` + selectRecords + ` WHERE id = $2`

	findByKey        = selectRecords + ` WHERE id = $1` + orImported
	findByPasskey    = selectRecords + ` WHERE by_passkey = $1` + orImported
	findByCredential = selectRecords + ` WHERE by_credential = $1` + orImported

	// The database settles a race between writers, by the order of compare.
	upsert = `INSERT INTO passkey_credentials AS held (id, by_passkey, by_credential, tie_break, ` + recordColumns + `)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17)
		ON CONFLICT (id) DO UPDATE SET (by_passkey, by_credential, tie_break, ` + recordColumns + `)
			= ($2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17)
		WHERE (-excluded.assurance, excluded.registered_at, excluded.tie_break) < (-held.assurance, held.registered_at, held.tie_break)`

	deleteRecord = `DELETE FROM passkey_credentials WHERE id = $1`
)

// A row is a record on its way into the table.
type row struct {
	id []byte
	*Record
}

// sortRows gives all writers one order of taking locks, so that they cannot deadlock.
func sortRows(rows []row) {
	slices.SortFunc(rows, func(a, b row) int { return bytes.Compare(a.id, b.id) })
}

// values are the arguments of upsert. Text is stored as bytes, because a token
// may hold what PostgreSQL's text cannot: NUL, or bad UTF-8.
func (r row) values() []any {
	var byPasskey, byCredential []byte
	if !r.Imported() {
		byPasskey = alias(r.RelyingParty, r.Subject, r.PasskeyID)
		byCredential = alias(r.RelyingParty, r.Subject, string(r.CredentialID))
	}
	return []any{
		r.id, orNull(byPasskey), orNull(byCredential), r.tieBreak(),
		orNull(r.RelyingParty), orNull(r.Subject), r.Fingerprint[:], orNull(r.PasskeyID), orNull(r.Username),
		orNull(r.CredentialID), orNull(r.PublicKey), r.Assurance.Rank(), orNull(r.AAGUID), r.BackupEligible,
		orNull(r.AttestationObject), orNull(r.ClientDataJSON), r.RegisteredAt.UnixMicro(),
	}
}

func orNull[T string | []byte](value T) any {
	if len(value) == 0 {
		return nil
	}
	return []byte(value)
}

// scan reads the recordColumns of the current row.
func scan(rows *sql.Rows) (*Record, error) {
	var r Record
	var raw struct {
		relyingParty, subject, fingerprint, passkeyID, username, aaguid sql.RawBytes
		rank, registeredAt                                              int64
	}
	err := rows.Scan(&raw.relyingParty, &raw.subject, &raw.fingerprint, &raw.passkeyID, &raw.username, &r.CredentialID, &r.PublicKey,
		&raw.rank, &raw.aaguid, &r.BackupEligible, &r.AttestationObject, &r.ClientDataJSON, &raw.registeredAt)
	if err != nil {
		return nil, err
	}
	if len(raw.fingerprint) != len(r.Fingerprint) || raw.rank < 0 || raw.rank >= int64(len(assurances)) {
		return nil, errors.New("a record is damaged; restore the registry from a backup or an export")
	}
	r.Key = Key{string(raw.relyingParty), string(raw.subject), [32]byte(raw.fingerprint)}
	r.PasskeyID, r.Username, r.AAGUID = string(raw.passkeyID), string(raw.username), string(raw.aaguid)
	r.Assurance, r.RegisteredAt = assurances[raw.rank], time.UnixMicro(raw.registeredAt).UTC()
	return &r, nil
}
