// Package pgtest runs a throwaway PostgreSQL cluster for a test.
package pgtest

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
)

// A Cluster is a PostgreSQL server on the loopback interface. Its methods fail
// the test that made it, so call them from that test's goroutine.
type Cluster struct {
	// URL is that of an empty database. It holds Password.
	URL      string
	Password string

	t        testing.TB
	programs string
	dir      string
	port     int
	running  bool
	frozen   []int // process IDs
}

// New starts a cluster, which is removed when the test ends.
func New(t testing.TB) *Cluster {
	t.Helper()
	c := &Cluster{Password: rand.Text(), t: t, programs: findPrograms(t), port: testenv.FreePort(t)}
	c.URL = c.url("postgres")

	// The server's user could not enter t.TempDir.
	var err error
	if c.dir, err = os.MkdirTemp("", "pgtest"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		defer os.RemoveAll(c.dir)
		if c.running {
			c.Crash()
		}
	})
	if err := os.WriteFile(filepath.Join(c.dir, "password"), []byte(c.Password), 0o644); err != nil {
		t.Fatal(err)
	}
	handOver(t, c.dir)
	c.run("initdb", "--pgdata=data", "--username=passkey", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale", "--no-sync")
	c.Start()
	return c
}

// NewDatabase returns the URL of another empty database.
func (c *Cluster) NewDatabase(t testing.TB) string {
	t.Helper()
	conn, err := pgx.Connect(context.Background(), c.URL)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(context.Background())
	name := "test_" + strings.ToLower(rand.Text())
	if _, err := conn.Exec(context.Background(), "CREATE DATABASE "+name); err != nil {
		t.Fatal(err)
	}
	return c.url(name)
}

// Start starts a stopped server on the port it had, and waits until it answers.
func (c *Cluster) Start() {
	c.t.Helper()
	// With no fsync, a commit still outlives the server's crash, though not the machine's.
	options := fmt.Sprintf("-c port=%d -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c shared_buffers=16MB -c fsync=off", c.port)
	c.run("pg_ctl", "start", "--pgdata=data", "--log=log", "--wait", "--timeout=300", "--options="+options)
	c.running = true
}

// Stop disconnects the clients and shuts the server down.
func (c *Cluster) Stop() {
	c.t.Helper()
	c.stop("fast")
}

// Crash ends the server with no shutdown, so that the next start must recover.
func (c *Cluster) Crash() {
	c.t.Helper()
	c.stop("immediate")
}

func (c *Cluster) stop(mode string) {
	c.t.Helper()
	c.Thaw()
	c.run("pg_ctl", "stop", "--pgdata=data", "--wait", "--timeout=300", "--mode="+mode)
	c.running = false
}

func (c *Cluster) url(database string) string {
	return fmt.Sprintf("postgres://passkey:%s@127.0.0.1:%d/%s?sslmode=disable", c.Password, c.port, database)
}

func (c *Cluster) run(program string, args ...string) {
	c.t.Helper()
	command := exec.Command(filepath.Join(c.programs, program), args...)
	command.Dir = c.dir
	dropRoot(command)
	if output, err := command.CombinedOutput(); err != nil {
		log, _ := os.ReadFile(filepath.Join(c.dir, "log")) // There is none before the first start.
		c.t.Fatalf("%s: %v\n%s%s", command, err, output, log)
	}
}

// findPrograms returns the folder of initdb and pg_ctl, which Debian keeps off PATH.
func findPrograms(t testing.TB) string {
	t.Helper()
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 { // The pattern is sound.
		return filepath.Dir(found[len(found)-1])
	}
	return filepath.Dir(testenv.Program(t, "initdb"))
}
