// Package tfprovider is the Terraform provider: profiles and the catalog as data sources and functions.
package tfprovider

import (
	"context"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/function"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/provider/schema"
	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/opa-passkey/opa-passkey/internal/base/version"
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/plugin"
)

// Serve answers Terraform until it is done with the provider.
func Serve(ctx context.Context) error {
	return providerserver.Serve(ctx, newProvider, providerserver.ServeOpts{Address: "registry.terraform.io/opa-passkey/passkey"})
}

type passkeyProvider struct{}

func newProvider() provider.Provider { return passkeyProvider{} }

func (passkeyProvider) Metadata(_ context.Context, _ provider.MetadataRequest, response *provider.MetadataResponse) {
	response.TypeName, response.Version = "passkey", version.String()
}

func (passkeyProvider) Schema(_ context.Context, _ provider.SchemaRequest, response *provider.SchemaResponse) {
	response.Schema = schema.Schema{
		MarkdownDescription: "Gives an identity provider the authenticator models that a profile in `passkey.yaml` admits. It makes no network request.",
		Attributes: map[string]schema.Attribute{
			"config": schema.StringAttribute{
				Optional:            true,
				MarkdownDescription: "The path of the configuration. The default is `$OPA_PASSKEY_CONFIG`, else `./passkey.yaml` if there is one.",
			},
		},
	}
}

func (passkeyProvider) Configure(ctx context.Context, request provider.ConfigureRequest, response *provider.ConfigureResponse) {
	attribute := path.Root("config")
	var file types.String
	if response.Diagnostics.Append(request.Config.GetAttribute(ctx, attribute, &file)...); response.Diagnostics.HasError() {
		return
	}
	if file.IsUnknown() {
		response.Diagnostics.AddAttributeError(attribute, "The configuration's path is unknown", "Give config a value that is known when planning.")
		return
	}
	if file.Equal(types.StringValue("")) {
		response.Diagnostics.AddAttributeWarning(attribute, "The configuration's path is empty", "It counts as left out. Name a file, or set config to null.")
	}
	// The file is read only for the data sources that need it: it may be one that passkey_policy wrote for another machine.
	ctx = context.WithoutCancel(ctx)
	response.DataSourceData = loader(sync.OnceValues(func() (*engine.Engine, error) {
		// An offline engine holds nothing that needs closing.
		return engine.Load(ctx, engine.Options{Settings: plugin.Settings{Config: file.ValueString()}, ModelsOnly: true})
	}))
}

func (passkeyProvider) Resources(context.Context) []func() resource.Resource { return nil }

func (passkeyProvider) DataSources(context.Context) []func() datasource.DataSource {
	return []func() datasource.DataSource{newPolicySource, profileSource.new, modelsSource.new, modelSource.new}
}

func (passkeyProvider) Functions(context.Context) []func() function.Function {
	// Terraform calls functions on a provider that it has not configured.
	catalog := sync.OnceValues(func() (*metadata.Catalog, error) {
		_, catalog, err := config.Open("")
		return catalog, err
	})
	return []func() function.Function{
		func() function.Function { return modelFunction{catalog} },
		func() function.Function { return decodeFunction{} },
	}
}
