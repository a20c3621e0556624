package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/open-policy-agent/opa/v1/bundle"
	"github.com/spf13/cobra"

	"github.com/opa-passkey/opa-passkey/internal/base/atomicfile"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/sidecar"
	"github.com/opa-passkey/opa-passkey/internal/terraform/tfbundle"
)

func bundleCommand() *cobra.Command {
	var configPath, output string
	var terraform bool
	var gate tfbundle.Options
	command := &cobra.Command{
		Use:   "bundle",
		Short: "Write the policy and its settings as an OPA bundle",
		Long: `Write the passkey policy, your own Rego, and the configuration's profiles, assignments,
trial, exceptions, help and models' reports as an OPA bundle, for a fleet of sidecars to pull.

The rest of the configuration says what to trust, and stays in each sidecar's own
passkey.yaml. The command names those of its keys that you have set.

With --terraform it writes the plan gate instead, for stock OPA, Conftest or HCP Terraform:
the Rego that opa-passkey plan runs, with the profiles and the catalog's facts as data.
An output whose name ends in .tar.gz or .tgz is an archive, and any other is a folder.`,
		Example: `  opa-passkey bundle -o passkey.tar.gz
  opa-passkey bundle --terraform -o policy && conftest test plan.json`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			switch {
			case terraform:
				return writeGate(command, configPath, output, gate)
			case gate != tfbundle.Options{}:
				return errors.New("--profile and --allow-unknown are for the plan gate; add --terraform, or leave them out")
			}
			return writeBundle(command, configPath, output)
		},
	}
	addConfigFlag(command, &configPath)
	flags := command.Flags()
	flags.StringVarP(&output, "output", "o", "bundle.tar.gz", "write the bundle to `FILE`, or with - to standard output")
	flags.BoolVar(&terraform, "terraform", false, "write the plan gate, which needs no passkey builtins")
	flags.StringVar(&gate.Profile, "profile", "", "with --terraform, judge by the profile `NAME` (default: the configuration's default)")
	flags.BoolVar(&gate.AllowUnknown, "allow-unknown", false, "with --terraform, only warn of values that are known after apply")
	return command
}

func writeBundle(command *cobra.Command, configPath, output string) error {
	settings, err := config.Load(configPath)
	if err != nil {
		return err
	}
	if settings.Path == "" {
		// The defaults would quietly replace a fleet's profiles with the most lenient one.
		return fmt.Errorf("there is no %s here to bundle; name one with --config", config.FileName)
	}
	catalog, err := settings.OpenCatalog()
	if err != nil {
		return err
	}
	policy, err := engine.LoadPolicy(settings, catalog)
	if err != nil {
		return err
	}
	printWarnings(command.ErrOrStderr(), policy.Warnings)
	built, err := sidecar.NewBundle(policy)
	if err != nil {
		return err
	}
	if err := atomicfile.Write(output, command.OutOrStdout(), func(w io.Writer) error { return bundle.NewWriter(w).Write(built) }); err != nil {
		return fmt.Errorf("writing %s: %w", output, err)
	}
	command.PrintErrf("Wrote %s: revision %s, roots %s\n",
		printable.Line(output), built.Manifest.Revision, printable.Line(strings.Join(*built.Manifest.Roots, ", ")))
	if keys := settings.LeftBehind(); len(keys) > 0 {
		command.PrintErrf("Not in the bundle, so set them in each sidecar's own %s: %s\n", config.FileName, strings.Join(keys, ", "))
	}
	return nil
}
