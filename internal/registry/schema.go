package registry

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// migrations[n] takes a registry from format n to n+1, in either database.
// Add to the list, and never edit what a release has run.
var migrations = []string{
	`CREATE TABLE passkey_registry (format INTEGER NOT NULL);
	INSERT INTO passkey_registry VALUES (0);
	CREATE TABLE passkey_credentials (
		id                 BYTEA NOT NULL PRIMARY KEY,
		by_passkey         BYTEA,
		by_credential      BYTEA,
		tie_break          BYTEA NOT NULL,
		relying_party      BYTEA,
		subject            BYTEA,
		fingerprint        BYTEA NOT NULL,
		passkey_id         BYTEA,
		username           BYTEA,
		credential_id      BYTEA,
		assurance          INTEGER NOT NULL,
		aaguid             BYTEA,
		backup_eligible    BOOLEAN,
		registered_at      BIGINT NOT NULL,
		public_key         BYTEA,
		client_data_json   BYTEA,
		attestation_object BYTEA
	);
	CREATE INDEX passkey_credentials_by_passkey ON passkey_credentials (by_passkey) WHERE by_passkey IS NOT NULL;
	CREATE INDEX passkey_credentials_by_credential ON passkey_credentials (by_credential) WHERE by_credential IS NOT NULL`,
}

var (
	errNotRegistry = errors.New("it is not an opa-passkey registry; set `registry` to another location")
	errNewer       = errors.New("upgrade opa-passkey")
	errOlder       = errors.New("`serve`, `audit --remember` and `registry import` bring it up to date")
)

// A querier is a database or a transaction.
type querier interface {
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// format returns the format of the registry, which is 0 before it is created.
func (db *DB) format(ctx context.Context, q querier) (format int, err error) {
	if created, err := db.backend.created(ctx, q); err != nil || !created {
		return 0, err
	}
	if err := q.QueryRowContext(ctx, `SELECT format FROM passkey_registry`).Scan(&format); err != nil {
		return 0, err
	}
	switch {
	case format < 1:
		return 0, errNotRegistry
	case format > len(migrations):
		return 0, fmt.Errorf("a newer release wrote it in format %d, and this one reads up to format %d; %w", format, len(migrations), errNewer)
	}
	return format, nil
}

// migrate brings the schema up to date, as far as the mode allows. A registry
// that is up to date is only read, so its users need no right to alter it.
func (db *DB) migrate(ctx context.Context) error {
	format, err := db.format(ctx, db.pool)
	switch {
	case err != nil || format == len(migrations):
		return err
	case format == 0 && db.mode < Create:
		return notCreatedError{}
	case db.mode == ReadOnly:
		return fmt.Errorf("it is in the older format %d; %w", format, errOlder)
	}

	tx, err := db.backend.beginMigration(ctx, db.pool)
	if err != nil {
		return err
	}
	defer rollback(tx)
	// Another process may have done the work while this one waited for the lock.
	if format, err = db.format(ctx, tx); err != nil {
		return err
	}
	for _, migration := range migrations[format:] {
		if _, err := tx.ExecContext(ctx, migration); err != nil {
			return err
		}
	}
	if _, err := tx.ExecContext(ctx, `UPDATE passkey_registry SET format = $1`, len(migrations)); err != nil {
		return err
	}
	return tx.Commit()
}

func rollback(tx *sql.Tx) {
	_ = tx.Rollback() // It has been committed, or there is a better error to report.
}
