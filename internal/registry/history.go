package registry

import (
	"bytes"
	"context"
	"database/sql"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/trust/record"
)

const (
	historyColumns = `h.relying_party, h.subject, h.fingerprint, h.passkey_id, h.summary, h.claims`

	selectSummary = `SELECT summary FROM passkey_history WHERE id = $1`
	selectAhead   = `SELECT (` + selectSummary + `) AS summary,
		NOT EXISTS (SELECT 1 FROM passkey_credentials WHERE id = $1) AND NOT EXISTS (SELECT 1 FROM passkey_credentials WHERE id = $2) AS is_new`
	// A sign-in usually needs only the first, which touches no index.
	updateHistory = `UPDATE passkey_history SET summary = $2, claims = $3 WHERE id = $1`
	upsertHistory = `INSERT INTO passkey_history (id, summary, claims, imported_id, passkey_id, relying_party, subject, fingerprint)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT (id) DO UPDATE SET (summary, claims, imported_id, passkey_id) = ($2, $3, $4, $5)`
	deleteHistory = `DELETE FROM passkey_history WHERE id = $1`

	// historyBatch is the most histories that one transaction writes.
	historyBatch = 4096
)

// History implements [Store].
func (db *DB) History(ctx context.Context, key record.Key) (_ *record.History, err error) {
	defer db.wrap(&err)
	state, err := db.watch.current(ctx)
	if err != nil || state.format == 1 {
		return nil, err
	}
	// Uses leave the queue only once they are stored, so in this order none is missed.
	id := key.ID()
	noted := db.uses.peek(id)
	stored, err := db.histories.get(shorten(id), func() (summary, error) { return db.readSummary(ctx, id) })
	if err != nil {
		return nil, err
	}
	history, err := stored.history(key)
	return withNoted(history, noted), err
}

// withNoted joins a stored history and the uses that are yet to be written. Either may be nil.
func withNoted(stored, noted *record.History) *record.History {
	if noted == nil {
		return stored
	}
	noted.Merge(stored)
	noted.PasskeyID, noted.Claims = "", nil
	return noted
}

// readAhead fetches the history that a decision asks for after the key's record. The same statement
// shows whether there is any record, so a new passkey takes one read and not two. Only that statement
// sets isNew: where the history is in memory already, or is not wanted, the caller must look for itself.
func (db *DB) readAhead(ctx context.Context, id [32]byte, importedID []byte) (isNew bool, err error) {
	// While the cache is empty nobody has asked for a history. A batch job never does, since it has a [Snapshot].
	if _, inUse := db.histories.position(); !inUse {
		return false, nil
	}
	if state, err := db.watch.current(ctx); err != nil || state.format == 1 {
		return false, err
	}
	_, err = db.histories.get(shorten(id), func() (summary, error) {
		var stored sql.NullString
		err := db.queryRow(ctx, selectAhead, []any{id[:], importedID}, &stored, &isNew)
		return summary(stored.String), err
	})
	return isNew, err
}

func (db *DB) readSummary(ctx context.Context, id [32]byte) (found summary, err error) {
	err = db.queryRow(ctx, selectSummary, []any{id[:]}, (*string)(&found))
	return found, err
}

// queryRow scans the first row of a statement that decisions wait for, if it has any.
func (db *DB) queryRow(ctx context.Context, statement string, args []any, into ...any) error {
	ctx, cancel := db.backend.limit(ctx)
	defer cancel()
	rows, err := db.backend.query(ctx, statement, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	if !rows.Next() {
		return rows.Err()
	}
	return rows.Scan(into...)
}

// Histories implements [Store].
func (db *DB) Histories(ctx context.Context) iter.Seq2[*record.History, error] {
	return inView(ctx, db, func(v *View) iter.Seq2[*record.History, error] { return v.histories(ctx, "") })
}

// Note implements [Store].
func (db *DB) Note(uses ...record.Use) {
	for _, use := range uses {
		if !db.isStored(use) {
			db.uses.add(use)
		}
	}
}

// isStored reports whether the cache shows that a use would change nothing, as on each later request of a session.
func (db *DB) isStored(use record.Use) bool {
	stored := db.histories.peek(shorten(use.ID()))
	if use.IssuedAt.Sub(stored.lastUsed()) >= time.Microsecond {
		return false
	}
	history, _ := stored.history(use.Key)
	if history == nil {
		return false
	}
	history.Add(use)
	return summarise(history) == stored
}

// Flush implements [Store].
func (db *DB) Flush(ctx context.Context) (err error) {
	defer db.wrap(&err)
	return db.uses.flush(ctx)
}

// MergeHistories adds histories to those that are stored, durably. A repeat is harmless.
func (db *DB) MergeHistories(ctx context.Context, histories ...*record.History) (err error) {
	defer db.wrap(&err)
	merged := historySet{}
	for _, history := range histories {
		merged.of(history.ID()).Merge(history)
	}
	return db.mergeHistories(ctx, merged)
}

// A historySet holds histories by the IDs of their keys.
type historySet map[[32]byte]*record.History

func (s historySet) of(id [32]byte) *record.History {
	if s[id] == nil {
		s[id] = &record.History{}
	}
	return s[id]
}

// mergeHistories only reads its argument.
func (db *DB) mergeHistories(ctx context.Context, additions historySet) error {
	ids := slices.SortedFunc(maps.Keys(additions), func(a, b [32]byte) int { return bytes.Compare(a[:], b[:]) })
	for batch := range slices.Chunk(ids, historyBatch) {
		if err := db.mergeBatch(ctx, batch, additions); err != nil {
			return err
		}
	}
	return nil
}

func (db *DB) mergeBatch(ctx context.Context, ids [][32]byte, additions historySet) error {
	if err := db.requireCurrentFormat(ctx); err != nil {
		return err
	}
	ctx, cancel := db.backend.limit(ctx)
	defer cancel()
	return db.changeHistories(ctx, func(tx transaction) (map[shortID]summary, error) {
		held, err := db.readHeld(ctx, tx, ids)
		if err != nil {
			return nil, err
		}
		var updates, upserts [][]any
		changed := make(map[shortID]summary, len(ids))
		for _, id := range ids {
			before, exists := held[id]
			merged := *additions[id]
			stored, err := before.history(merged.Key)
			if err != nil {
				continue // Whoever reads it reports the damage, which must not hold up the other keys.
			}
			merged.Merge(stored)
			after := summarise(&merged)
			values := []any{id[:], []byte(after), orNull(merged.Claims)}
			switch {
			case !exists || merged.PasskeyID != string(before.passkeyID):
				upserts = append(upserts, append(values, identifyingValues(&merged)...))
			case after != before.summary || !bytes.Equal(merged.Claims, before.claims):
				updates = append(updates, values)
			default:
				continue
			}
			changed[shorten(id)] = after
		}
		if err := db.backend.execEach(ctx, tx, updateHistory, updates); err != nil {
			return nil, err
		}
		return changed, db.backend.execEach(ctx, tx, upsertHistory, upserts)
	})
}

// identifyingValues are the last arguments of upsertHistory.
func identifyingValues(h *record.History) []any {
	var imported []byte
	if h.PasskeyID != "" {
		imported = importedID(h.PasskeyID)
	}
	return []any{orNull(imported), orNull(h.PasskeyID), orNull(h.RelyingParty), orNull(h.Subject), h.Fingerprint[:]}
}

// A historyRow is the columns of a history that can change.
type historyRow struct {
	passkeyID, claims []byte
	summary           summary
}

func (r historyRow) history(key record.Key) (*record.History, error) {
	history, err := r.summary.history(key)
	if history != nil {
		history.PasskeyID, history.Claims = string(r.passkeyID), r.claims
	}
	return history, err
}

func (db *DB) readHeld(ctx context.Context, tx transaction, ids [][32]byte) (map[[32]byte]historyRow, error) {
	list := make([][]byte, len(ids))
	for i := range ids {
		list[i] = ids[i][:]
	}
	condition, arg := db.backend.among(list)
	rows, err := tx.QueryContext(ctx, `SELECT id, passkey_id, summary, claims FROM passkey_history WHERE `+condition, arg)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	held := make(map[[32]byte]historyRow, len(ids))
	for rows.Next() {
		var id []byte
		var row historyRow
		if err := rows.Scan(&id, &row.passkeyID, (*string)(&row.summary), &row.claims); err != nil {
			return nil, err
		}
		held[[32]byte(id)] = row
	}
	return held, rows.Err()
}

// historyValues receive the historyColumns, which are all NULL where a join finds no history.
type historyValues struct{ relyingParty, subject, fingerprint, passkeyID, summary, claims []byte }

func (v *historyValues) targets() []any {
	return []any{&v.relyingParty, &v.subject, &v.fingerprint, &v.passkeyID, &v.summary, &v.claims}
}

func (v *historyValues) history() (*record.History, error) {
	key := record.Key{RelyingParty: string(v.relyingParty), Subject: string(v.subject)}
	if v.fingerprint != nil && (len(v.fingerprint) != len(key.Fingerprint) || len(v.summary) == 0) {
		return nil, errDamaged
	}
	copy(key.Fingerprint[:], v.fingerprint)
	return historyRow{v.passkeyID, v.claims, summary(v.summary)}.history(key)
}

func scanHistory(rows *sql.Rows) (*record.History, error) {
	var values historyValues
	if err := rows.Scan(values.targets()...); err != nil {
		return nil, err
	}
	return values.history()
}
