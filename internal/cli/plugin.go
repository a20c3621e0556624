package cli

import (
	"github.com/spf13/cobra"

	"github.com/opa-passkey/opa-passkey/plugin/evaluator"
)

func pluginCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "plugin",
		Short:   "Serve the Go program that started this process",
		Example: "  evaluator, err := plugin.Launch(ctx, plugin.Options{})",
		Hidden:  true,
		Args:    cobra.NoArgs,
		// The context is ignored on purpose. Ctrl-C and service managers signal the
		// host's whole group, and the host may still have requests to finish.
		RunE: func(*cobra.Command, []string) error { return evaluator.Serve() },
	}
}
