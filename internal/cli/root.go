// Package cli is the opa-passkey command: OPA's own commands, and ours.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	opa "github.com/open-policy-agent/opa/cmd"
	"github.com/spf13/cobra"

	"github.com/opa-passkey/opa-passkey/internal/sidecar"
)

const (
	exitDenied = 1 // the job was done, and something is denied
	exitFailed = 2 // the job could not be done

	ourGroup = "passkey"
	opaGroup = "opa"
)

// errDenied ends a command that has already printed its denials.
var errDenied = errors.New("denied")

// errOutputClosed ends a command whose reader, such as head, has closed the pipe.
var errOutputClosed = errors.New("the output was closed")

// Main runs the command line, and returns the exit status.
func Main() int {
	sidecar.Register()
	command, err := newRoot().ExecuteC()
	if err == nil {
		return 0
	}
	if exit, ok := errors.AsType[*opa.ExitError](err); ok {
		return exit.Exit
	}
	switch group := groupOf(command); {
	case group == opaGroup:
		if !command.SilenceErrors { // or else it has printed its own
			printError(err)
		}
		return 1
	case errors.Is(err, errDenied):
		return exitDenied
	case group == "":
		printError(fmt.Errorf("%s\nSee opa-passkey --help", strings.TrimSpace(err.Error())))
	case !errors.Is(err, errOutputClosed):
		printError(err)
	}
	return exitFailed
}

func ourCommands() []*cobra.Command {
	return []*cobra.Command{
		auditCommand(),
		fleetCommand(),
		explainCommand(),
		serveCommand(),
		bundleCommand(),
		planCommand(),
		initCommand(),
		metadataCommand(),
		registryCommand(),
		pluginCommand(),
	}
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "opa-passkey",
		Short: "Govern which passkey authenticators may be used",
		Long:  "opa-passkey is Open Policy Agent with passkey builtins, a bundled policy and an authenticator catalog.",

		SilenceErrors: true, // Cobra would quote a token that was typed in the wrong place.
	}
	root.AddGroup(
		&cobra.Group{ID: ourGroup, Title: "Passkey commands:"},
		&cobra.Group{ID: opaGroup, Title: "OPA's commands, with the passkey builtins:"},
	)
	addOPACommands(root)
	for _, command := range ourCommands() {
		command.GroupID = ourGroup
		adopt(command)
		root.AddCommand(command)
	}
	return root
}

// adopt gives one of our commands, and those under it, what they all share:
// short errors, a warning of empty flags, and a context that ends on Ctrl-C or SIGTERM.
func adopt(command *cobra.Command) {
	command.SilenceUsage = true
	command.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, c.CommandPath())
	})
	if run := command.RunE; run != nil {
		command.RunE = func(c *cobra.Command, args []string) error {
			ctx, stop := signal.NotifyContext(c.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			context.AfterFunc(ctx, stop) // A second signal kills.
			c.SetContext(ctx)
			warnOfEmptyFlags(c)
			return run(c, args)
		}
	}
	for _, child := range command.Commands() {
		adopt(child)
	}
}

func groupOf(command *cobra.Command) string {
	for ; command != nil; command = command.Parent() {
		if command.GroupID != "" {
			return command.GroupID
		}
	}
	return ""
}
