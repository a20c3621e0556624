package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/scan"
	"github.com/opa-passkey/opa-passkey/internal/terraform/tfplan"
)

type planOptions struct {
	engine  engine.Options
	request tfplan.Request
	format  string
}

func planCommand() *cobra.Command {
	options := planOptions{engine: engine.Options{ModelsOnly: true}}
	command := &cobra.Command{
		Use:   "plan PLAN.json",
		Short: "Check that a Terraform plan holds an identity provider to a profile",
		Long: `Check that a Terraform plan holds an identity provider to a profile.

It reads the output of terraform show -json, from standard input if the file is -,
and knows Keycloak, Okta, Microsoft Entra ID, authentik and PingOne.
The exit status is 0 if the plan passes, 1 if it is denied, and 2 if it could not be judged.`,
		Example: `  terraform plan -out=tfplan
  terraform show -json tfplan | opa-passkey plan -
  opa-passkey plan --profile hardware --format sarif plan.json > plan.sarif`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("give one plan: a file that terraform show -json wrote, or - for standard input")
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error { return options.run(command, args[0]) },
	}
	addConfigFlag(command, &options.engine.Config)
	addFormatFlag(command, &options.format, "text", "json", "sarif")
	command.Flags().StringVar(&options.request.Profile, "profile", "", "judge by the profile `NAME` (default: the configuration's default)")
	command.Flags().BoolVar(&options.request.AllowUnknown, "allow-unknown", false, "only warn of values that are known after apply")
	return command
}

func (o planOptions) run(command *cobra.Command, path string) error {
	file, source := "stdin", command.InOrStdin()
	if path != scan.Stdin {
		opened, err := os.Open(path)
		if err != nil {
			return err
		}
		defer opened.Close()
		file, source = path, opened
	}
	policy, err := engine.Load(command.Context(), o.engine)
	if err != nil {
		return err
	}
	defer policy.Close()
	printWarnings(command.ErrOrStderr(), slices.Concat(policy.Warnings, customRulesWarning(policy.Config)))
	if policy.Config.Path == "" && o.request.Profile == "" {
		printLine(command.ErrOrStderr(), "warning: there is no %s here, so the profile is baseline, which passes nearly any plan; give --config or --profile", config.FileName)
	}
	types, err := tfplan.ResourceTypes(command.Context(), policy)
	if err != nil {
		return err
	}
	if o.request.Plan, err = tfplan.Read(source, types); err != nil {
		return fmt.Errorf("%s %w", file, err)
	}
	decision, err := tfplan.Judge(command.Context(), policy, o.request)
	if err != nil {
		return err
	}
	switch out := command.OutOrStdout(); o.format {
	case "json":
		err = decision.WriteJSON(out)
	case "sarif":
		err = decision.WriteSARIF(out, file)
	default:
		err = decision.WriteText(out)
	}
	if err == nil && !decision.Allow {
		return errDenied
	}
	return err
}
