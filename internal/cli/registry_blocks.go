package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/registry"
	"github.com/opa-passkey/opa-passkey/internal/registry/admin"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
)

func registryBlocksCommand() *cobra.Command {
	var configPath, format string
	command := &cobra.Command{
		Use:     "blocks",
		Short:   "Show the blocks",
		Long:    "Show each block with its reason, time and author, the oldest first. One that has ended is listed until it is lifted.",
		Example: `  opa-passkey registry blocks --format csv`,
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			show := func(blocks []*record.Block) error {
				return admin.PrintBlocks(command.OutOrStdout(), format, blocks, time.Now())
			}
			err := withRegistry(command, configPath, registry.ReadOnly, func(db *registry.DB) error {
				blocks, err := db.AllBlocks(command.Context())
				if err != nil {
					return err
				}
				if err := show(blocks); err != nil {
					return err
				}
				printLine(command.ErrOrStderr(), "Listed %s from %s.", printable.Count(len(blocks), "block"), db)
				return nil
			})
			return noteNoRegistry(command, err, func() error { return show(nil) })
		},
	}
	addConfigFlag(command, &configPath)
	addFormatFlag(command, &format, admin.Formats...)
	return command
}
