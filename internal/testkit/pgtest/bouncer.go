package pgtest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
)

// Bouncer starts PgBouncer in transaction mode, and returns the URL through it of one of the cluster's databases.
// Its clients share two connections.
func (c *Cluster) Bouncer(t testing.TB, url string) string {
	t.Helper()
	program := "/usr/sbin/pgbouncer" // Debian keeps it off a user's PATH.
	if _, err := os.Stat(program); err != nil {
		program = testenv.Program(t, "pgbouncer")
	}
	port := testenv.FreePort(t)
	for name, content := range map[string]string{
		"users.txt": fmt.Sprintf("%q %q\n", "passkey", c.Password),
		"pgbouncer.ini": fmt.Sprintf(`[databases]
* = host=127.0.0.1 port=%d
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users.txt
pool_mode = transaction
default_pool_size = 2
logfile = pgbouncer.log
`, c.port, port),
	} {
		if err := os.WriteFile(filepath.Join(c.dir, name), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	command := exec.Command(program, "pgbouncer.ini")
	command.Dir = c.dir
	dropRoot(command)
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = command.Process.Kill(), command.Wait() }) // Being killed is its only way to end.

	address := fmt.Sprintf("127.0.0.1:%d", port)
	for giveUp := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		if conn, err := net.Dial("tcp", address); err == nil {
			conn.Close()
			return strings.Replace(url, fmt.Sprintf("127.0.0.1:%d", c.port), address, 1)
		} else if time.Now().After(giveUp) {
			log, _ := os.ReadFile(filepath.Join(c.dir, "pgbouncer.log")) // There may be none.
			t.Fatalf("PgBouncer does not listen: %v\n%s", err, log)
		}
	}
}
