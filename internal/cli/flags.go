package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

func addConfigFlag(command *cobra.Command, path *string) {
	command.Flags().StringVar(path, "config", "", "configuration `FILE` (default $OPA_PASSKEY_CONFIG, else ./passkey.yaml)")
	_ = command.MarkFlagFilename("config", "yaml", "yml") // It fails only for an undeclared flag.
}

// addFormatFlag declares --format, whose default is the first of formats.
func addFormatFlag(command *cobra.Command, format *string, formats ...string) {
	*format = formats[0]
	command.Flags().Var(choice{format, formats}, "format", "output `FORMAT`: "+strings.Join(formats, ", "))
	_ = command.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
}

// A choice is a flag with a fixed set of values.
type choice struct {
	value   *string
	allowed []string
}

func (c choice) String() string { return *c.value }
func (c choice) Type() string   { return "string" }

func (c choice) Set(value string) error {
	if !slices.Contains(c.allowed, value) {
		return fmt.Errorf("use one of %s", strings.Join(c.allowed, ", "))
	}
	*c.value = value
	return nil
}
