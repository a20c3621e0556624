package cli

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/opa-passkey/opa-passkey/internal/audit/report/frame"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/fleet"
	"github.com/opa-passkey/opa-passkey/internal/fleet/report"
	"github.com/opa-passkey/opa-passkey/internal/registry"
	"github.com/opa-passkey/opa-passkey/internal/registry/admin"
	"github.com/opa-passkey/opa-passkey/internal/scan"
	"github.com/opa-passkey/opa-passkey/internal/verifier"
)

type fleetOptions struct {
	fleet.Options
	config, at, since, format string
	jwks                      []string
	fail                      bool
}

func fleetCommand() *cobra.Command {
	var o fleetOptions
	command := &cobra.Command{
		Use:   "fleet [FILE|FOLDER|- ...]",
		Short: "Report on people and their passkeys, from any identity provider",
		Long: `Report who a policy locks out, who has only one passkey, and which passkeys are cloned, shared
or dormant. With no file it reads the registry, and otherwise the files alone.

A file may be exported tokens, a registry's export, a table with an AAGUID column, or a list from
LoginID, Entra ID, Keycloak, authentik, Auth0, Hanko, Okta, Duo, go-webauthn or SimpleWebAuthn.

The exit status is 2 if the input is incomplete, and otherwise 0. With --fail it is 1 if any
passkey is denied, may be cloned, or is registered to several people.`,
		Example: `  opa-passkey fleet --profile hardware entra.json
  opa-passkey fleet --jwks jwks.json --format html logs/ > fleet.html
  opa-passkey fleet --format json > june.json
  opa-passkey fleet --since june.json`,
		RunE: o.run,
	}
	addConfigFlag(command, &o.config)
	addFormatFlag(command, &o.format, report.Formats...)
	addJWKSFlag(command, &o.jwks)
	flags := command.Flags()
	flags.StringVar(&o.Profile, "profile", "", "the `PROFILE` that each passkey must pass, beside any assigned to its user")
	flags.StringVar(&o.at, "at", "now", "the `DATE` of the report; tokens are judged as they were issued")
	flags.IntVar(&o.DormantDays, "dormant", 90, "how many `DAYS` without use make a passkey dormant")
	flags.StringVar(&o.since, "since", "", "show what has changed since the report in `FILE`, written with --format json")
	flags.BoolVar(&o.fail, "fail", false, "exit 1 if any passkey is denied, may be cloned, or is shared")
	return command
}

func (o *fleetOptions) run(command *cobra.Command, paths []string) error {
	ctx, out, notes := command.Context(), command.OutOrStdout(), command.ErrOrStderr()
	var isTime bool
	if o.At, isTime = parseTime(o.at); o.at == "now" {
		o.At = time.Now()
	} else if !isTime {
		return fmt.Errorf("--at %s is not a date; write it as 2026-06-01", printable.Quote(o.at))
	}
	if o.DormantDays < 1 {
		return errors.New("--dormant must be 1 or more days")
	}
	if len(o.jwks) > 0 && len(paths) == 0 {
		printLine(notes, "warning: --jwks does nothing here, since the registry holds no tokens; name files of tokens, or remove the flag")
	}
	go holdMemory(ctx, fleetMemory)
	earlier, err := o.readEarlier(command)
	if err != nil {
		return err
	}
	result, err := o.survey(command, paths)
	if err != nil {
		return err
	}
	gaps := strings.Join(report.Gaps(result), "\n")
	switch {
	case len(result.Passkeys)+len(result.People) > 0:
	case gaps != "":
		return errors.New("no passkey was found, and the input is incomplete:\n" + gaps)
	default:
		return errors.New(strings.Join(append([]string{"no passkey was found, so there is nothing to report"}, result.Notes...), "\n"))
	}
	if earlier != nil {
		result.Compare(earlier)
	}

	input := "the registry"
	if len(paths) > 0 {
		input = frame.NameInputs(paths)
	}
	if err := report.Write(out, result, report.Options{Format: o.format, Input: input, Color: wantsColor(out)}); err != nil {
		return err
	}
	if o.format == "csv" {
		printNotes(notes, result.Notes)
	}
	switch {
	case gaps != "":
		return errors.New("the report is incomplete:\n" + gaps)
	case o.fail && result.Fails():
		return errDenied
	}
	return nil
}

// survey reads the files, or else the registry, and judges what they hold.
func (o *fleetOptions) survey(command *cobra.Command, paths []string) (*fleet.Report, error) {
	ctx, keys := command.Context(), new(fleet.Keys)
	settings, catalog, err := config.Open(o.config)
	if err != nil {
		return nil, err
	}
	e, err := engine.Open(ctx, settings, catalog, verifier.Options{JWKS: o.jwks, Registry: keys, Offline: len(paths) == 0})
	if err != nil {
		return nil, err
	}
	defer e.Close()
	return surveyFleet(command, e, o.Options, func(inventory *fleet.Inventory) error {
		if len(paths) == 0 {
			err := useRegistry(command, settings.Registry, registry.ReadOnly, func(db *registry.DB) error {
				return inventory.AddRegistry(ctx, db, admin.Selection{})
			})
			if _, none := errors.AsType[noRegistryError](err); none {
				return fmt.Errorf("%w; to report on a list or on tokens instead, name their files", err)
			}
			return err
		}
		input, err := scan.Open(ctx, paths, scan.Options{Stdin: command.InOrStdin()})
		if err != nil {
			return err
		}
		defer input.Close()
		if err = inventory.AddFiles(ctx, input, keys); errors.Is(err, engine.ErrNoKeys) {
			return fmt.Errorf("%w, or give --jwks FILE", err)
		}
		return err
	})
}

// surveyFleet reports on the inventory that gather fills, and shows progress meanwhile.
func surveyFleet(command *cobra.Command, e *engine.Engine, options fleet.Options, gather func(*fleet.Inventory) error) (*fleet.Report, error) {
	printWarnings(command.ErrOrStderr(), e.Warnings)
	inventory, err := fleet.New(e, options)
	if err != nil {
		return nil, err
	}
	defer showProgress(command.ErrOrStderr(), inventory.Progress)()
	if err := gather(inventory); err != nil {
		return nil, err
	}
	return inventory.Report(command.Context())
}

func (o *fleetOptions) readEarlier(command *cobra.Command) (*fleet.Earlier, error) {
	if !command.Flags().Changed("since") {
		return nil, nil
	}
	input, err := scan.Open(command.Context(), []string{o.since}, scan.Options{Stdin: command.InOrStdin()})
	if err != nil {
		return nil, fmt.Errorf("--since takes an earlier report, written with --format json: %w", err)
	}
	defer input.Close()
	if len(input.Files) != 1 {
		return nil, errors.New("--since takes one earlier report, and not a folder")
	}
	return fleet.ReadEarlier(command.Context(), input.Files[0])
}
