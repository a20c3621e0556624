package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

// withScratch gives run a private folder, and removes it however the command ends.
func withScratch(command *cobra.Command, run func(dir string) error) error {
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		ctx, stop := signal.NotifyContext(command.Context(), syscall.SIGHUP)
		defer stop()
		command.SetContext(ctx)
	}
	ctx := command.Context()
	// A write to a closed pipe now fails, where it would have ended the process.
	signal.Ignore(syscall.SIGPIPE)

	dir, err := os.MkdirTemp("", "opa-passkey-"+command.Name()+"-")
	if err != nil {
		return fmt.Errorf("cannot make a temporary folder: %w; set TMPDIR to a folder that you can write to", err)
	}
	defer os.RemoveAll(dir)
	// run may be stuck writing to a pager, and then a second Ctrl-C kills it.
	defer context.AfterFunc(ctx, func() { os.RemoveAll(dir) })()

	switch err := run(dir); {
	case ctx.Err() != nil:
		return fmt.Errorf("%s was interrupted", command.CommandPath())
	case errors.Is(err, syscall.EPIPE):
		return errOutputClosed
	default:
		return err
	}
}
