package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/opa-passkey/opa-passkey/internal/base/atomicfile"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/terraform/tfbundle"
)

func writeGate(command *cobra.Command, configPath, output string, options tfbundle.Options) error {
	settings, catalog, err := config.Open(configPath)
	if err != nil {
		return err
	}
	if settings.Path == "" && options.Profile == "" {
		// The default profile would pass nearly any plan.
		return fmt.Errorf("there is no %s here to bundle; name one with --config, or a built-in profile with --profile", config.FileName)
	}
	policy, err := engine.LoadPolicy(settings, catalog)
	if err != nil {
		return err
	}
	gate, err := tfbundle.New(policy, settings, catalog, options)
	if err != nil {
		return err
	}
	printWarnings(command.ErrOrStderr(), slices.Concat(policy.Warnings, customRulesWarning(settings)))
	queried := true
	if namesArchive(output) {
		err = atomicfile.Write(output, command.OutOrStdout(), gate.WriteArchive)
	} else {
		queried, err = gate.WriteFolder(output)
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", output, err)
	}
	if !queried {
		printWarnings(command.ErrOrStderr(), []string{fmt.Sprintf("%s does not run the gate; add a policy whose query is data.authenticators.terraform.deny",
			filepath.Join(output, tfbundle.PolicySet))})
	}
	command.PrintErrf("Wrote %s: the plan gate for profile %s, revision %s, for OPA %s or later\n",
		printable.Line(output), printable.Line(gate.Profile), gate.Revision(), gate.OldestOPA)
	return nil
}

// namesArchive reports whether output is to be an archive and not a folder: by its
// extension, or because it is standard output, or a file or a pipe that exists.
func namesArchive(output string) bool {
	if info, err := os.Stat(output); err == nil {
		return !info.IsDir()
	}
	return output == atomicfile.Stdout || slices.Contains([]string{".gz", ".tgz"}, filepath.Ext(output))
}
