package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/opa-passkey/opa-passkey/internal/registry"
	"github.com/opa-passkey/opa-passkey/internal/registry/admin"
)

func registryUnblockCommand() *cobra.Command {
	var configPath string
	command := &cobra.Command{
		Use:   "unblock (" + targetUsage + ")",
		Short: "Lift a block",
		Long: `Lift a block, by the name that it was given or the one that "registry blocks" shows.
Any other block that still stops the same passkeys is named.`,
		Example: `  opa-passkey registry unblock --credential pk-0042`,
	}
	readTargets := addTargetFlags(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		targets, err := readTargets(args)
		if err != nil {
			return err
		}
		return withRegistry(command, configPath, registry.ReadWrite, func(db *registry.DB) error { return unblock(command, db, targets) })
	}
	addConfigFlag(command, &configPath)
	return command
}

func unblock(command *cobra.Command, db *registry.DB, targets []admin.Target) error {
	for _, target := range targets {
		lifted, err := admin.Unblock(command.Context(), db, target)
		if err != nil {
			return err
		}
		for _, b := range lifted {
			printLine(command.OutOrStdout(), "Lifted the block of %s in %s.", nameBlock(b), db)
		}
		if len(lifted) == 0 {
			printLine(command.ErrOrStderr(), "warning: %s %q has no block in %s; see `opa-passkey registry blocks`", target.Kind, target.Name, db)
		}
	}
	remaining, err := admin.StillBlocked(command.Context(), db, targets, time.Now())
	for _, b := range remaining {
		printLine(command.ErrOrStderr(), "note: the block of %s still applies", nameBlock(b))
	}
	return err
}
