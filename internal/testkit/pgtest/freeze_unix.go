//go:build unix

package pgtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
)

// Freeze suspends the server's processes. Its port still takes connections, and nothing answers.
func (c *Cluster) Freeze() {
	c.t.Helper()
	pgrep := testenv.Program(c.t, "pgrep")
	lock, err := os.ReadFile(filepath.Join(c.dir, "data", "postmaster.pid"))
	if err != nil {
		c.t.Fatal(err)
	}
	postmaster, _, _ := strings.Cut(string(lock), "\n")
	c.suspend(postmaster) // first, so that it starts no more children
	children, err := exec.Command(pgrep, "-P", postmaster).Output()
	if err != nil {
		c.t.Fatalf("listing the server's processes: %v", err)
	}
	for child := range strings.FieldsSeq(string(children)) {
		c.suspend(child)
	}
}

func (c *Cluster) suspend(process string) {
	c.t.Helper()
	pid, err := strconv.Atoi(process)
	if err != nil {
		c.t.Fatal(err)
	}
	if syscall.Kill(pid, syscall.SIGSTOP) == nil { // A child may have just ended.
		c.frozen = append(c.frozen, pid)
	}
}

// Thaw undoes any Freeze.
func (c *Cluster) Thaw() {
	for _, pid := range c.frozen {
		_ = syscall.Kill(pid, syscall.SIGCONT) // It fails only for a process that is gone.
	}
	c.frozen = nil
}
