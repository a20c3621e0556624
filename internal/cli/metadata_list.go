package cli

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/plugin"
)

func metadataListCommand() *cobra.Command {
	var configPath, profile, format string
	command := &cobra.Command{
		Use:   "list [TEXT]",
		Short: "List the catalog's models, or those that a profile admits",
		Long: `List the models whose name, identifier, advisory or other note holds every word
of TEXT, in any case. Own models from the configuration are included.

With --profile, list those whose model passes that profile. A real passkey must
also pass its rules on attestation, firmware and flags, and any custom rules; a
model with no roots can never be attested.

A question mark means that the catalog has no FIDO metadata on the model.`,
		Example: `  opa-passkey metadata list yubikey nfc
  opa-passkey metadata list YSA-2024-03
  opa-passkey metadata list --profile aal3 --format json`,
		RunE: func(c *cobra.Command, args []string) error {
			catalog, models, err := modelsToList(c, configPath, profile)
			if err != nil {
				return err
			}
			words := strings.Fields(strings.ToLower(strings.Join(args, " ")))
			views := []metadata.View{}
			for _, m := range models {
				if view := m.View(time.Now()); modelMatches(view, words) {
					views = append(views, view)
				}
			}
			slices.SortStableFunc(views, func(a, b metadata.View) int { return cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)) })
			if format == "json" {
				return printable.WriteJSON(c.OutOrStdout(), views, "  ")
			}
			if err := printPage(c.OutOrStdout(), func(p *printable.Page) { printModelTable(p, views) }); err != nil {
				return err
			}
			c.PrintErrf("%d of %d models.\n", len(views), len(catalog.Models()))
			printCatalogSource(c.ErrOrStderr(), catalog)
			return nil
		},
	}
	addConfigFlag(command, &configPath)
	addFormatFlag(command, &format, "text", "json")
	command.Flags().StringVar(&profile, "profile", "", "list only the models that the profile `NAME` admits")
	return command
}

func modelsToList(c *cobra.Command, configPath, profile string) (*metadata.Catalog, []*metadata.Model, error) {
	if profile == "" {
		_, catalog, err := config.Open(configPath)
		if err != nil {
			return nil, nil, err
		}
		return catalog, catalog.Models(), nil
	}
	e, err := engine.Load(c.Context(), engine.Options{Settings: plugin.Settings{Config: configPath}, ModelsOnly: true})
	if err != nil {
		return nil, nil, err
	}
	defer e.Close()
	printWarnings(c.ErrOrStderr(), slices.Concat(e.Warnings, customRulesWarning(e.Config)))
	models, err := e.Admitted(c.Context(), profile)
	return e.Catalog, models, err
}

func modelMatches(view metadata.View, words []string) bool {
	fields := slices.Concat([]string{view.Name, view.ID, strings.ReplaceAll(view.ID, "-", "")}, view.KeyIDs, modelNotes(view))
	text := strings.ToLower(strings.Join(fields, " "))
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, strings.Trim(word, "{}")) })
}

// modelNotes returns what counts against a model.
func modelNotes(view metadata.View) (notes []string) {
	for _, compromise := range view.Compromises {
		notes = append(notes, compromise.Status)
	}
	if hasBatchReport(view) {
		notes = append(notes, "batch report")
	}
	if view.Listing == metadata.Withdrawn {
		notes = append(notes, "withdrawn")
	}
	if view.Syncs {
		notes = append(notes, "syncs")
	}
	return append(notes, view.Advisories...)
}

func hasBatchReport(view metadata.View) bool {
	return slices.ContainsFunc(view.Reports, func(r metadata.Report) bool { return r.IsCompromise() && r.Certificate != nil })
}

func printModelTable(p *printable.Page, views []metadata.View) {
	mark := map[bool]string{true: "yes"}
	var rows [][]string
	for _, view := range views {
		level, fips, name := view.Certification, mark[view.FIPS], view.Name
		if view.CertificationUnstated {
			level, fips = "?", "?"
		}
		if notes := modelNotes(view); notes != nil {
			name += "  [" + strings.Join(notes, ", ") + "]"
		}
		rows = append(rows, []string{view.ID, level, mark[view.Hardware], fips, strconv.Itoa(len(view.Roots)), name})
	}
	p.Table("", printable.Columns("ID", "LEVEL", "HARDWARE", "FIPS", "ROOTS", "NAME"), rows)
}
