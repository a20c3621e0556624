package registry

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/trust/record"
)

// A DB is a [Store] in a database, which can also be administered.
type DB struct {
	name      string
	mode      Mode
	pool      *sql.DB
	writePool *sql.DB // for transactions; it may be pool
	backend   backend

	watch     *watch
	writer    *writer
	uses      *useQueue
	histories *historyCache
}

var errReadOnly = errors.New("it is open for reading only")

func newDB(name string, mode Mode, pool, writePool *sql.DB, backend backend) *DB {
	db := &DB{name: name, mode: mode, pool: pool, writePool: writePool, backend: backend, histories: newHistoryCache()}
	db.watch = newWatch(db.poll)
	db.writer = startWriter(db.writeRecords)
	db.uses = newUseQueue(db.mergeHistories, func(err error) bool {
		return errors.Is(err, errReadOnly) || errors.Is(err, errOlder) || backend.refuses(err)
	})
	return db
}

// String says where the registry is. It holds no password.
func (db *DB) String() string { return db.name }

// LogTo sets where it is said that history cannot be written. The default is [slog.Default].
func (db *DB) LogTo(logger *slog.Logger) { db.uses.logger.Store(logger) }

// Find implements [Store].
func (db *DB) Find(ctx context.Context, query record.Query) (_ []*record.Record, err error) {
	defer db.wrap(&err)
	column, sought := "by_credential", alias(query.RelyingParty, query.Subject, string(query.CredentialID))
	imported := importedID(query.PasskeyID)
	if query.Fingerprint != nil {
		id := record.Key{RelyingParty: query.RelyingParty, Subject: query.Subject, Fingerprint: *query.Fingerprint}.ID()
		if *query.Fingerprint != [32]byte{} { // That one asks for an imported row, which has no history.
			if isNew, err := db.readAhead(ctx, id, imported); isNew || err != nil {
				return nil, err
			}
		}
		column, sought = "id", id[:]
	} else if query.PasskeyID != "" {
		column, sought = "by_passkey", alias(query.RelyingParty, query.Subject, query.PasskeyID)
	}
	found, err := db.lookUp(ctx, column, sought, imported)
	return query.Answer(found), err
}

// Held returns the record whose place another would take, or nil if that is free.
func (db *DB) Held(ctx context.Context, r *record.Record) (_ *record.Record, err error) {
	defer db.wrap(&err)
	found, err := db.lookUp(ctx, "id", rowID(r), nil)
	if len(found) == 0 {
		return nil, err
	}
	return found[0], nil
}

// lookUp returns the records that have a value in an indexed column, and the one with a given id.
func (db *DB) lookUp(ctx context.Context, column string, value, id []byte) ([]*record.Record, error) {
	state, err := db.watch.current(ctx)
	if err != nil {
		return nil, err
	}
	ctx, cancel := db.backend.limit(ctx)
	defer cancel()
	return Collect(scanAll(func() (*sql.Rows, error) {
		return db.backend.query(ctx, state.layout().lookups[column], value, id)
	}, scanRecord))
}

// Put implements [Store].
func (db *DB) Put(ctx context.Context, records ...record.Record) (err error) {
	defer db.wrap(&err)
	if len(records) == 0 {
		return nil
	}
	state, err := db.watch.current(ctx)
	if err != nil {
		return err
	}
	rows := make([]row, len(records))
	for i, r := range records {
		if err := r.Validate(); err != nil {
			return err
		}
		if state.format == 1 && !r.Source.MatchesTokens() {
			return errOlder
		}
		rows[i] = row{rowID(&r), &r}
	}
	return db.writer.put(ctx, rows)
}

func (db *DB) writeRecords(ctx context.Context, rows []row) error {
	defer db.watch.expire() // Even a failure does not prove that nothing was written.
	layout := db.watch.latest().layout()
	values := make([][]any, len(rows))
	for i, row := range rows {
		values[i] = row.values()[:layout.width]
	}
	return db.transact(ctx, noLock, func(tx transaction) error { return db.backend.execEach(ctx, tx, layout.upsert, values) })
}

// Version implements [Store].
func (db *DB) Version(ctx context.Context) (_ uint64, err error) {
	defer db.wrap(&err)
	state, err := db.watch.current(ctx)
	if err != nil {
		return 0, err
	}
	return state.version, nil
}

// Ping reports whether the registry can be read now. It fails once a newer release has migrated it.
func (db *DB) Ping(ctx context.Context) (err error) {
	defer db.wrap(&err)
	_, err = db.watch.since(ctx, time.Now())
	return err
}

// Stats are figures for monitoring.
type Stats struct {
	HistoryDropped uint64 // uses that were never written
	HistoryPending int    // keys whose uses wait to be written
	Blocks         int    // in force, when they were last read
	Away           bool   // the registry did not answer when it was last asked
}

// Stats answers from memory.
func (db *DB) Stats() (stats Stats) {
	stats.HistoryPending, stats.HistoryDropped = db.uses.counts()
	stats.Away = db.watch.away()
	if state := db.watch.latest(); state != nil {
		now := time.Now()
		for _, block := range state.blockList {
			if block.InForce(now) {
				stats.Blocks++
			}
		}
	}
	return stats
}

// Close implements [Store].
func (db *DB) Close() (err error) {
	defer db.wrap(&err)
	err = db.uses.close()
	db.writer.stop()
	db.watch.close()
	return errors.Join(err, db.writePool.Close(), db.pool.Close())
}

// wrap makes an error name the registry.
func (db *DB) wrap(err *error) {
	if *err != nil {
		*err = failure(db.name, *err)
	}
}

func failure(name string, err error) error {
	return fmt.Errorf("registry %s: %w", name, err)
}
