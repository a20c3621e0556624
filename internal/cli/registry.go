package cli

import (
	"errors"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/registry"
	"github.com/opa-passkey/opa-passkey/internal/registry/admin"
	"github.com/opa-passkey/opa-passkey/internal/verifier"
)

func registryCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "registry",
		Short: "Import, list, check, block, export and forget passkeys",
		Long: `A sign-in token does not name its authenticator, so it is judged by what the registry remembers
of the passkey's registration. The registry also holds blocks, and the history of each passkey's use.

These commands use the configuration's registry, or else registry.db in the user's state folder.`,
		Example: `  opa-passkey registry import passkeys.json
  opa-passkey registry check --profile hardware
  opa-passkey registry block --credential pk-0042 --reason "left on a train"`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	command.AddCommand(registryImportCommand(), registryListCommand(), registryCheckCommand(), registryExportCommand(), registryForgetCommand(),
		registryBlockCommand(), registryUnblockCommand(), registryBlocksCommand(), registryClearCommand(), registryUpgradeCommand())
	return command
}

func addSubjectFlag(command *cobra.Command, subjects *[]string) {
	command.Flags().StringArrayVar(subjects, "subject", nil, "select the credentials of `SUBJECT`, the token's sub; may be repeated")
}

func addCredentialFlag(command *cobra.Command, credentials *[]string) {
	command.Flags().StringArrayVar(credentials, "credential", nil, "select by passkey `ID`, or credential ID in base64; may be repeated")
}

func addSelectionFlags(command *cobra.Command, selection *admin.Selection) {
	addSubjectFlag(command, &selection.Subjects)
	addCredentialFlag(command, &selection.Credentials)
	command.MarkFlagsMutuallyExclusive("subject", "credential")
}

// withRegistry runs a job that needs neither catalog nor policy, and so works when they are broken.
func withRegistry(command *cobra.Command, configPath string, mode registry.Mode, run func(*registry.DB) error) error {
	settings, err := config.Load(configPath)
	if err != nil {
		return err
	}
	return useRegistry(command, settings.Registry, mode, run)
}

// withRegistryAndEngine runs a job that judges records.
func withRegistryAndEngine(command *cobra.Command, configPath string, mode registry.Mode, run func(*registry.DB, *engine.Engine) error) error {
	settings, catalog, err := config.Open(configPath)
	if err != nil {
		return err
	}
	e, err := engine.Open(command.Context(), settings, catalog, verifier.Options{Offline: true})
	if err != nil {
		return err
	}
	defer e.Close()
	return useRegistry(command, e.Config.Registry, mode, func(db *registry.DB) error { return run(db, e) })
}

// noteNoRegistry lets a listing treat a registry that is yet to be created as empty.
func noteNoRegistry(command *cobra.Command, err error, printEmpty func() error) error {
	if _, ok := errors.AsType[noRegistryError](err); !ok {
		return err
	}
	printLine(command.ErrOrStderr(), "note: %v", err)
	return printEmpty()
}

// A noRegistryError tells a registry that is yet to be created from any other missing file.
type noRegistryError struct{ error }

func useRegistry(command *cobra.Command, location string, mode registry.Mode, run func(*registry.DB) error) (err error) {
	if location == "" {
		if location, err = registry.DefaultPath(); err != nil {
			return err
		}
	}
	db, err := registry.Connect(command.Context(), location, mode)
	if errors.Is(err, fs.ErrNotExist) {
		return noRegistryError{err}
	} else if err != nil {
		return err
	}
	defer db.Close()
	if err := db.Ping(command.Context()); err != nil {
		return err
	}
	return run(db)
}

func noteUnmatched(command *cobra.Command, names []string) {
	for _, name := range names {
		printLine(command.ErrOrStderr(), "note: nothing was remembered for %q", name)
	}
}
