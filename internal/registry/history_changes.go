package registry

import (
	"context"
	"database/sql"
	"slices"
)

// Each transaction on histories is numbered, and lists the keys that it changed,
// so that other processes drop just those from their caches. The table is a ring.
const (
	keptChanges = 256

	selectNextChange = `SELECT coalesce(max(sequence), 0) + 1 FROM passkey_history_changes`
	upsertChange     = `INSERT INTO passkey_history_changes (slot, sequence, ids) VALUES ($1, $2, $3)
		ON CONFLICT (slot) DO UPDATE SET (sequence, ids) = ($2, $3)`
	selectChanges = `SELECT sequence, ids FROM passkey_history_changes WHERE sequence > $1 AND sequence <= $2`
)

// A change is one row of that table.
type change struct {
	sequence int64
	ids      []shortID
}

// changeHistories runs write while nobody else writes a history. It returns the new summaries of the keys that it changed.
func (db *DB) changeHistories(ctx context.Context, write func(transaction) (map[shortID]summary, error)) error {
	var sequence int64
	var changed map[shortID]summary
	err := db.transact(ctx, historyLock, func(tx transaction) (err error) {
		if changed, err = write(tx); err != nil || len(changed) == 0 {
			return err
		}
		if err := tx.QueryRowContext(ctx, selectNextChange).Scan(&sequence); err != nil {
			return err
		}
		ids := make([]byte, 0, len(changed)*len(shortID{}))
		for id := range changed {
			ids = append(ids, id[:]...)
		}
		_, err = tx.ExecContext(ctx, upsertChange, sequence%keptChanges, sequence, ids)
		return err
	})
	if err == nil && len(changed) > 0 {
		db.histories.wrote(sequence, changed)
	}
	return err
}

// followHistory brings the cache up to the latest change.
func (db *DB) followHistory(ctx context.Context, latest int64) (err error) {
	var changes []change
	if from, inUse := db.histories.position(); inUse && latest > from && latest-from <= keptChanges {
		changes, err = Collect(scanAll(func() (*sql.Rows, error) { return db.pool.QueryContext(ctx, selectChanges, from, latest) }, scanChange))
		if err != nil {
			return err
		}
	}
	db.histories.advance(latest, changes)
	return nil
}

func scanChange(rows *sql.Rows) (c change, err error) {
	var ids sql.RawBytes
	if err := rows.Scan(&c.sequence, &ids); err != nil {
		return c, err
	}
	if len(ids)%len(shortID{}) != 0 {
		return c, errDamaged
	}
	for id := range slices.Chunk(ids, len(shortID{})) {
		c.ids = append(c.ids, shortID(id))
	}
	return c, nil
}
