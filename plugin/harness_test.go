package plugin_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/passkey"
	"github.com/opa-passkey/opa-passkey/plugin"
)

// A harness is a launched double, and its log.
type harness struct {
	plugin.Evaluator
	t   *testing.T
	ctx context.Context

	mu  sync.Mutex
	log bytes.Buffer
}

func launch(t *testing.T, options plugin.Options) *harness {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*patience)
	t.Cleanup(cancel)
	h := &harness{t: t, ctx: ctx}
	options.Path, options.Logger = self(t), slog.New(slog.NewTextHandler(h, nil))
	var err error
	if h.Evaluator, err = plugin.Launch(ctx, options); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = h.Close() })
	return h
}

func (h *harness) Write(line []byte) (int, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.log.Write(line)
}

func (h *harness) logged(text string) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return strings.Contains(h.log.String(), text)
}

func (h *harness) awaitLog(text string) {
	h.t.Helper()
	await(h.t, "the log to say "+text, func() bool { return h.logged(text) })
}

// try returns the double's answer to evidence.
func (h *harness) try(evidence string) (string, error) {
	decision, err := h.Decide(h.ctx, passkey.Request{Evidence: evidence})
	if err != nil && decision.Allow {
		h.t.Errorf("an allow came with the error %v", err)
	}
	return decision.Facts.Subject, err
}

func (h *harness) ask(evidence string) string {
	h.t.Helper()
	answer, err := h.try(evidence)
	if err != nil {
		h.t.Fatal(err)
	}
	return answer
}

// childOtherThan waits for a child whose process ID is not old to answer, and returns its own.
func (h *harness) childOtherThan(old int) (pid int) {
	h.t.Helper()
	await(h.t, "a new child", func() bool {
		answer, _ := h.try("pid")
		pid, _ = strconv.Atoi(answer)
		return pid != 0 && pid != old
	})
	return pid
}

func (h *harness) pid() int { return h.childOtherThan(0) }

func await(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func self(t *testing.T) string {
	t.Helper()
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("the error is %v, want one that says %q", err, text)
	}
}

// exists reports whether there is such a process, even one that has ended and not been waited for.
func exists(pid int) bool {
	process, err := os.FindProcess(pid)
	if err != nil {
		return false
	}
	return errors.Join(process.Signal(syscall.Signal(0)), process.Release()) == nil
}
