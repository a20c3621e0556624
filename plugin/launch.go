// Package plugin gives a Go service passkey decisions from a child process, so
// that it links no OPA and parses no stranger's CBOR or certificates itself.
//
//	evaluator, err := plugin.Launch(ctx, plugin.Options{})
//	...
//	defer evaluator.Close()
//	decision, err := evaluator.Decide(ctx, passkey.Request{Evidence: token})
//	if err != nil || !decision.Allow {
//		// Deny.
//	}
//
// The child is the opa-passkey binary. It is restarted if it crashes or hangs,
// and never outlives its host. For the same [Evaluator] in your own process, see
// [github.com/opa-passkey/opa-passkey/plugin/evaluator].
package plugin

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const defaultHangTimeout = 10 * time.Second

// Options say which child to start. The zero value runs opa-passkey from PATH
// with its default configuration.
type Options struct {
	Settings

	// Path is the opa-passkey binary. A bare name is looked for on PATH.
	Path string

	// SHA256, in hex, is what the binary must hash to at each start, if it is set.
	SHA256 string

	// Logger takes the child's log, and news of restarts. The default is [slog.Default].
	Logger *slog.Logger

	// HangTimeout is how long the child may ignore a health check, or go on with
	// a cancelled call, before it is replaced. The default is 10 seconds.
	HangTimeout time.Duration
}

// Launch starts a child, and returns once it has loaded its configuration. The
// context bounds only that wait: the child is kept running until Close.
func Launch(ctx context.Context, options Options) (Evaluator, error) {
	launcher, err := newLauncher(options)
	if err != nil {
		return nil, err
	}
	first, err := launcher.start(ctx)
	if err != nil {
		return nil, err
	}
	return client{supervise(launcher, first)}, nil
}

// A launcher starts each child as the first was started, wherever the host has moved since.
type launcher struct {
	Options
	dir string
	env []string
}

func newLauncher(options Options) (*launcher, error) {
	if pin, err := hex.DecodeString(options.SHA256); err != nil || len(pin) != 0 && len(pin) != sha256.Size {
		return nil, fmt.Errorf("plugin.Options.SHA256 is %q; give the 64 hex digits that sha256sum prints", options.SHA256)
	}
	if options.HangTimeout < 0 {
		return nil, fmt.Errorf("plugin.Options.HangTimeout is %s; give a positive time, or zero for the default", options.HangTimeout)
	}
	path, err := exec.LookPath(cmp.Or(options.Path, "opa-passkey"))
	if err != nil {
		return nil, fmt.Errorf("%w; install opa-passkey, or set plugin.Options.Path to it", err)
	}
	if options.Path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	dir, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	options.JWKS = slices.Clone(options.JWKS)
	options.Logger = cmp.Or(options.Logger, slog.Default())
	options.HangTimeout = cmp.Or(options.HangTimeout, defaultHangTimeout)
	return &launcher{Options: options, dir: dir, env: inheritedEnvironment()}, nil
}

// checkPin stands in for go-plugin's SecureConfig, which cannot be used with a runner of our own.
func (l *launcher) checkPin() error {
	if l.SHA256 == "" {
		return nil
	}
	binary, err := os.Open(l.Path)
	if err != nil {
		return err
	}
	defer binary.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, binary); err != nil {
		return err
	}
	if sum := hex.EncodeToString(hash.Sum(nil)); !strings.EqualFold(sum, l.SHA256) {
		return fmt.Errorf("%s was not started: its SHA-256 is %s, not the pinned %s; restore the binary, or update the pin", l.Path, sum, l.SHA256)
	}
	return nil
}
