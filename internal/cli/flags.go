package cli

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/plugin"
)

func addConfigFlag(command *cobra.Command, path *string) {
	command.Flags().StringVar(path, "config", "", "configuration `FILE` (default $OPA_PASSKEY_CONFIG, else ./passkey.yaml)")
	_ = command.MarkFlagFilename("config", "yaml", "yml") // It fails only for an undeclared flag.
}

// emptyMeansAbsent are the flags that a script's unset variable turns off, so that less is checked or another file is used.
var emptyMeansAbsent = []string{
	"config", "profile", "challenge", "input", "compare", "compare-profile", "field",
	"from", "android-status", "out", "config-file", "tls-cert-file", "tls-private-key-file", "tls-ca-cert-file",
}

func warnOfEmptyFlags(command *cobra.Command) {
	for _, name := range emptyMeansAbsent {
		if flag := command.Flags().Lookup(name); flag != nil && flag.Changed && flag.Value.String() == "" {
			printLine(command.ErrOrStderr(), "warning: --%s is empty, and counts as left out; give a value, or remove the flag", name)
		}
	}
}

func addJWKSFlag(command *cobra.Command, locations *[]string) {
	command.Flags().StringArrayVar(locations, "jwks", nil, "the issuer's keys, a `FILE` or https URL; repeat it for retired keys")
}

// addJudgementFlags declares how tokens that were saved earlier are verified. See parseInstant for at.
func addJudgementFlags(command *cobra.Command, settings *plugin.Settings, at *string) {
	addJWKSFlag(command, &settings.JWKS)
	flags := command.Flags()
	flags.BoolVar(&settings.InsecureSkipTokenVerification, "skip-token-verification", false, "believe tokens without checking their signatures")
	flags.StringVar(at, "at", "issued", "judge as of `TIME`: issued, now, a date or an RFC 3339 time")
}

// parseInstant fixes one instant for the whole run, so that an exception cannot lapse halfway.
func parseInstant(text string) (at time.Time, asIssued bool, _ error) {
	if text == "issued" || text == "now" {
		return time.Now(), text == "issued", nil
	}
	if at, ok := parseTime(text); ok {
		return at, false, nil
	}
	return time.Time{}, false, fmt.Errorf("--at %s is not a time; use issued, now, 2026-06-01 or 2026-06-01T12:00:00Z", printable.Quote(text))
}

// parseTime reads an RFC 3339 time or a date. It refuses the zero time, which would be taken for now.
func parseTime(text string) (time.Time, bool) {
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if at, err := time.Parse(layout, text); err == nil {
			return at, !at.IsZero()
		}
	}
	return time.Time{}, false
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
