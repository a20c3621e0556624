package registry

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/passkey"
)

// files returns the registry's file and its side files.
func files(t *testing.T, path string) []string {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(path))
	check(t, err)
	var paths []string
	for _, entry := range entries {
		paths = append(paths, filepath.Join(filepath.Dir(path), entry.Name()))
	}
	return paths
}

func TestFilesArePrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no file modes")
	}
	touched := tempFile(t)
	check(t, os.WriteFile(touched, nil, 0o644))
	for _, c := range []struct {
		path string
		mode Mode
	}{
		{filepath.Join(t.TempDir(), "new", "folder", "odd ?#%41 name.db"), Create},
		{touched, Create},
		{tempFile(t), scratch},
	} {
		put(t, connect(t, c.path, c.mode), numbered(1))
		paths := files(t, c.path)
		if len(paths) != 3 || paths[0] != c.path {
			t.Fatalf("files %q, want %s with its log and index", paths, c.path)
		}
		for _, path := range paths {
			info, err := os.Stat(path)
			check(t, err)
			if info.Mode().Perm() != 0o600 {
				t.Errorf("%s has mode %v, want 0600", path, info.Mode())
			}
		}
	}
}

func TestReaderLeavesNoFiles(t *testing.T) {
	path := tempFile(t)
	if _, err := Connect(t.Context(), path, ReadOnly); !errors.Is(err, fs.ErrNotExist) || len(files(t, path)) != 0 {
		t.Fatalf("error %v and files %q, want fs.ErrNotExist and none", err, files(t, path))
	}
	check(t, connect(t, path, Create).Close())
	reader := connect(t, path, ReadOnly)
	wantFound(t, reader, byKey(numbered(1)))
	check(t, reader.Close())
	if left := files(t, path); len(left) != 1 {
		t.Errorf("files %q, want the registry alone", left)
	}
}

func TestOtherFilesAreLeftAlone(t *testing.T) {
	text, foreign, truncated := tempFile(t), tempFile(t), tempFile(t)
	check(t, os.WriteFile(text, []byte("token:\n  issuer: https://app.idp.example\n"), 0o600))
	other, err := sql.Open("sqlite", foreign)
	check(t, err)
	_, err = other.Exec(`CREATE TABLE orders (id INTEGER)`)
	check(t, errors.Join(err, other.Close()))
	check(t, connect(t, truncated, Create).Close())
	check(t, os.Truncate(truncated, 5000))

	for path, message := range map[string]string{text: "not an opa-passkey registry", foreign: "not an opa-passkey registry", truncated: "restore it"} {
		before, err := os.ReadFile(path)
		check(t, err)
		for _, mode := range []Mode{ReadOnly, Create} {
			_, err = Connect(t.Context(), path, mode)
			wantError(t, err, message)
		}
		if after, err := os.ReadFile(path); err != nil || !bytes.Equal(before, after) {
			t.Errorf("%s was changed (%v)", path, err)
		}
	}
	_, err = Connect(t.Context(), t.TempDir(), Create)
	wantError(t, err, "not a file")
}

// SQLite reports a file of one byte as empty, and would write over it.
func TestOneByteFileIsLeftAlone(t *testing.T) {
	path := tempFile(t)
	check(t, os.WriteFile(path, []byte("\n"), 0o644))
	_, err := Connect(t.Context(), path, Create)
	wantError(t, err, "not an opa-passkey registry")
}

func TestDamagedRecordIsAnError(t *testing.T) {
	for _, damage := range []string{`assurance = 7`, `fingerprint = x'00'`} {
		db := connect(t, tempFile(t), Create)
		put(t, db, numbered(1))
		execute(t, db, `UPDATE passkey_credentials SET `+damage)
		_, err := db.Find(t.Context(), byKey(numbered(1)))
		wantError(t, err, "damaged")
	}
}

func TestRemovedFileAcknowledgesNothing(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not remove an open file")
	}
	path := tempFile(t)
	db := connect(t, path, Create)
	put(t, db, numbered(1))
	check(t, os.Remove(path))
	wantError(t, db.Put(t.Context(), numbered(2)), "removed or replaced")
	wantError(t, db.Ping(t.Context()), "removed or replaced")
	for range 2 {
		_, err := db.Version(t.Context())
		wantError(t, err, "removed or replaced")
	}
}

func TestLockedFileKeepsTheDeadline(t *testing.T) {
	path := tempFile(t)
	db, other := connect(t, path, Create), connect(t, path, Create)
	put(t, db, numbered(1))
	lock, err := other.pool.BeginTx(t.Context(), nil)
	check(t, err)

	follow(t, db)
	wantFound(t, db, byKey(numbered(1)), numbered(1))
	connect(t, path, Create)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := db.Put(ctx, numbered(2)); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("error %v, want the deadline", err)
	}
	check(t, lock.Rollback())
	put(t, db, numbered(3))
}

// SQLite's own tools make such copies, in whose journal mode each lock would stop every sign-in.
func TestWriterReturnsACopyToWAL(t *testing.T) {
	original, path := connect(t, tempFile(t), Create), tempFile(t)
	put(t, original, numbered(1))
	execute(t, original, `VACUUM INTO '`+path+`'`)
	for _, c := range []struct {
		mode Mode
		want string
	}{{ReadOnly, "delete"}, {ReadWrite, "wal"}} {
		db := connect(t, path, c.mode)
		wantFound(t, db, byKey(numbered(1)), numbered(1))
		var journal string
		check(t, db.pool.QueryRow(`PRAGMA journal_mode`).Scan(&journal))
		if journal != c.want {
			t.Errorf("mode %d leaves the journal mode %s, want %s", c.mode, journal, c.want)
		}
	}
}

// Records are replaced and deleted in rounds, since it is when SQLite moves them between pages that it leaves copies.
func TestForgetLeavesNoBytes(t *testing.T) {
	path := tempFile(t)
	db, sidecar := connect(t, path, Create), connect(t, path, Create)
	random := rand.New(rand.NewPCG(1, 2))
	records := make([]Record, 1500)
	for _, assurance := range []passkey.Assurance{passkey.Claimed, passkey.Attested} {
		for i := range records {
			records[i] = numbered(i)
			records[i].Assurance, records[i].AttestationObject = assurance, make([]byte, 1+random.IntN(900))
		}
		put(t, sidecar, records...)
	}
	follow(t, sidecar) // The connection that it then holds must not pin the log.
	random.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })

	for range 4 {
		var forgotten []*Record
		for i := range 300 {
			forgotten = append(forgotten, &records[i])
		}
		records = records[len(forgotten):]
		check(t, db.Erase(t.Context(), erasureOf(forgotten...)))

		var disk []byte
		for _, file := range files(t, path) {
			content, err := os.ReadFile(file)
			check(t, err)
			disk = append(disk, content...)
		}
		if !bytes.Contains(disk, []byte(records[0].Subject)) {
			t.Fatal("a remembered subject cannot be seen on disk, so neither could a forgotten one")
		}
		for _, record := range forgotten {
			if bytes.Contains(disk, []byte(record.Subject)) {
				t.Errorf("%s is still on disk", record.Subject)
			}
		}
	}
}
