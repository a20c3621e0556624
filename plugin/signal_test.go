//go:build unix

package plugin_test

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/plugin"
)

func TestFrozenChildIsReplaced(t *testing.T) {
	h := launch(t, plugin.Options{HangTimeout: 3 * time.Second})
	pid := h.pid()
	failed := make(chan error)
	go func() {
		_, err := h.try("wait")
		failed <- err
	}()
	h.awaitLog("waiting")
	send(t, pid, syscall.SIGSTOP)
	wantDeadline(t, h, "wait")
	wantError(t, <-failed, "answered no health check for 3s")
	h.childOtherThan(pid)
	if exists(pid) {
		t.Error("the frozen child is left")
	}
}

func TestCloseKillsFrozenChild(t *testing.T) {
	h := launch(t, plugin.Options{HangTimeout: time.Hour})
	pid := h.pid()
	send(t, pid, syscall.SIGSTOP)
	wantError(t, h.Close(), "was killed")
	if exists(pid) {
		t.Error("the frozen child is left")
	}
}

// Ctrl-C reaches the child too, while its host may still have requests to drain.
func TestChildIgnoresInterrupt(t *testing.T) {
	h := launch(t, plugin.Options{})
	send(t, h.pid(), syscall.SIGINT)
	h.ask("good")
	if err := h.Close(); err != nil || h.logged("restarted") {
		t.Errorf("the child ended: %v", err)
	}
}

// Close proves the lifeline, which is all that other systems have: it is how a child is asked to exit.
func TestChildDiesWithItsHost(t *testing.T) {
	for _, frozen := range []bool{false, true} {
		if frozen && runtime.GOOS != "linux" {
			continue
		}
		host := exec.Command(self(t), "host")
		if _, err := host.StdinPipe(); err != nil {
			t.Fatal(err)
		}
		stdout, err := host.StdoutPipe()
		if err != nil {
			t.Fatal(err)
		}
		if err := host.Start(); err != nil {
			t.Fatal(err)
		}
		var pid int
		if _, err := fmt.Fscan(stdout, &pid); err != nil {
			t.Fatal(err)
		}
		if frozen {
			send(t, pid, syscall.SIGSTOP)
		}
		send(t, host.Process.Pid, syscall.SIGKILL)
		wantError(t, host.Wait(), "killed")
		await(t, "the child to die", func() bool {
			// A container may have no init to wait for an orphan.
			stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
			return !exists(pid) || strings.Contains(string(stat), ") Z ")
		})
	}
}

func send(t *testing.T, pid int, signal syscall.Signal) {
	t.Helper()
	if err := syscall.Kill(pid, signal); err != nil {
		t.Fatal(err)
	}
}
