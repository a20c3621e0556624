package tfprovider

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/opa-passkey/opa-passkey/internal/base/fido"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/metadata"
)

type modelsState struct {
	Selectors          types.List `tfsdk:"selectors"`
	MinCertification   *string    `tfsdk:"min_certification"`
	Hardware           *bool      `tfsdk:"hardware"`
	FIPS               *bool      `tfsdk:"fips"`
	IncludeCompromised *bool      `tfsdk:"include_compromised"`

	AAGUIDs []string     `tfsdk:"aaguids"`
	Models  []modelState `tfsdk:"models"`
}

var modelsSource = source[modelsState]{
	name: "passkey_models",
	read: readModels,
	schema: schema.Schema{
		MarkdownDescription: "Searches the catalog's models that have an AAGUID. A model must meet every argument. " +
			"For an allow list, prefer `passkey_profile`, which the plan gate agrees with.",
		Attributes: map[string]schema.Attribute{
			"selectors": schema.ListNestedAttribute{
				Optional: true,
				MarkdownDescription: "Keeps the models of which some key could meet every condition of one of these, as in a profile's `allow`. " +
					"Terraform drops a misspelt key here before the provider sees it, and the selector may then keep more models.",
				NestedObject: schema.NestedAttributeObject{Attributes: allowSetting().Items.body().Attributes},
			},
			"min_certification":   schema.StringAttribute{Optional: true, MarkdownDescription: "The lowest FIDO level to keep: " + strings.Join(fido.Levels, ", ") + "."},
			"hardware":            schema.BoolAttribute{Optional: true, MarkdownDescription: "Keeps the models whose keys hardware protects or, if false, the others."},
			"fips":                schema.BoolAttribute{Optional: true, MarkdownDescription: "Keeps the FIPS 140 certified models or, if false, the others."},
			"include_compromised": schema.BoolAttribute{Optional: true, MarkdownDescription: "Keeps compromised models too, as a block list needs. The default is false."},

			"aaguids": computedStrings("The AAGUIDs of the models, sorted. Finding none is a warning."),
			"models":  schema.ListNestedAttribute{Computed: true, MarkdownDescription: "The models, in the same order.", NestedObject: modelObject},
		},
	},
}

func allowSetting() *setting { return configuration().Properties["profiles"].Named.Properties["allow"] }

func readModels(ctx context.Context, policy *engine.Engine, state *modelsState) diag.Diagnostics {
	lowest := -1
	if state.MinCertification != nil {
		if lowest = slices.Index(fido.Levels, *state.MinCertification); lowest < 0 {
			return failure("Invalid search", "min_certification is not a FIDO level; use one of "+strings.Join(fido.Levels, ", "))
		}
	}
	selected, diagnostics := selectModels(ctx, policy, state.Selectors)
	if diagnostics.HasError() {
		return diagnostics
	}
	state.AAGUIDs, state.Models = []string{}, []modelState{}
	for _, model := range selected {
		found := describe(model)
		if model.AAGUID != "" && slices.Index(fido.Levels, *cmp.Or(found.Certification, new(""))) >= lowest &&
			*cmp.Or(state.Hardware, found.Hardware) == *found.Hardware &&
			*cmp.Or(state.FIPS, found.FIPS) == *found.FIPS &&
			(*cmp.Or(state.IncludeCompromised, new(false)) || !*found.Compromised) {
			state.AAGUIDs, state.Models = append(state.AAGUIDs, model.AAGUID), append(state.Models, found)
		}
	}
	if len(state.Models) == 0 {
		diagnostics.AddWarning("No model matches", "Most products read an empty list as \"allow all\". Check the search before you use it as an allow list.")
	}
	return diagnostics
}

// selectModels reads the selectors as a profile's allow list, and has the policy match them.
func selectModels(ctx context.Context, policy *engine.Engine, selectors types.List) ([]*metadata.Model, diag.Diagnostics) {
	if selectors.IsNull() {
		return policy.Catalog.Models(), nil
	}
	d := newDocument()
	allow := d.convert(allowSetting(), selectors, path.Root("selectors"))
	if allow == nil {
		return nil, nil
	}
	const name = "search"
	settings := d.parse(d.pair("profiles", d.pair(name, d.pair("allow", allow))))
	if settings == nil {
		return nil, d.Diagnostics
	}
	for _, remark := range settings.Warnings(policy.Catalog) {
		d.doubt(d.origin(remark), remark.Message)
	}
	search, _ := settings.Settings(policy.Catalog)
	var ids []string
	if err := policy.Eval(ctx, "data.authenticators.admission.selected", search.Profiles[name], &ids); err != nil {
		return nil, failure("Cannot search the catalog", err.Error())
	}
	return slices.DeleteFunc(policy.Catalog.Models(), func(m *metadata.Model) bool { return !slices.Contains(ids, m.ID) }), d.Diagnostics
}
