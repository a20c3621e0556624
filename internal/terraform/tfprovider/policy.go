package tfprovider

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"go.yaml.in/yaml/v3"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/verifier"
)

// sidecarKeys name files and variables on the sidecar's machine, so they cannot be checked on this one.
var sidecarKeys = []string{"registry", "policy"}

// policySource is passkey_policy: a whole configuration, written in HCL.
type policySource struct{}

func newPolicySource() datasource.DataSource { return policySource{} }

func (policySource) Metadata(_ context.Context, _ datasource.MetadataRequest, response *datasource.MetadataResponse) {
	response.TypeName = "passkey_policy"
}

func (policySource) Schema(_ context.Context, _ datasource.SchemaRequest, response *datasource.SchemaResponse) {
	body := configuration().body()
	body.Attributes["yaml"] = computedString("The validated configuration, for a `passkey.yaml` or a ConfigMap.")
	body.Attributes["aaguids"] = schema.MapAttribute{
		Computed: true, ElementType: types.ListType{ElemType: types.StringType},
		MarkdownDescription: "The models that each profile admits, by the profile's name, as `passkey_profile` gives them. " +
			"A profile that admits no AAGUID is left out, since most products read an empty list as \"allow all\".",
	}
	body.Attributes["requirements"] = schema.MapNestedAttribute{
		Computed: true, NestedObject: schema.NestedAttributeObject{Attributes: requirementAttributes()},
		MarkdownDescription: "What else each profile asks of an identity provider, by the profile's name.",
	}
	response.Schema = schema.Schema{
		MarkdownDescription: "A passkey configuration, written in HCL. It has the keys of `passkey.yaml`, with a block for each profile, " +
			"selector, assignment, exception and model. It does not read the provider's `config`.",
		Attributes: body.Attributes,
		Blocks:     body.Blocks,
	}
}

func (policySource) ValidateConfig(ctx context.Context, request datasource.ValidateConfigRequest, response *datasource.ValidateConfigResponse) {
	// Terraform validates again before it reads, so the warnings can wait.
	response.Diagnostics.Append(readPolicy(ctx, request.Config).Errors()...)
}

func (policySource) Read(ctx context.Context, request datasource.ReadRequest, response *datasource.ReadResponse) {
	written := readPolicy(ctx, request.Config)
	defer func() { response.Diagnostics.Append(written.Diagnostics...) }()
	if written.settings == nil {
		return
	}
	policy, err := written.open(ctx)
	if err != nil {
		written.AddError("Cannot load the passkey policy", err.Error())
		return
	}
	defer policy.Close()
	written.warn(policy)

	aaguids, needs := map[string][]string{}, map[string]requirements{}
	for _, name := range written.settings.ProfileNames() {
		profile, err := summarize(ctx, policy, name)
		if err != nil {
			written.AddError("Cannot evaluate the profile", err.Error())
			return
		}
		if needs[name] = profile.requirements(); len(profile.AAGUIDs) > 0 {
			aaguids[name] = profile.AAGUIDs
		}
		if at, used := written.placeOf(name); used {
			written.Append(profile.warnings(at)...)
		}
	}
	text, err := encode(written.whole)
	if err != nil {
		written.AddError("Cannot write the passkey policy", err.Error())
		return
	}
	written.Append(response.State.SetAttribute(ctx, path.Root("yaml"), string(text))...)
	written.Append(response.State.SetAttribute(ctx, path.Root("aaguids"), aaguids)...)
	written.Append(response.State.SetAttribute(ctx, path.Root("requirements"), needs)...)
}

// A writtenPolicy is the arguments of a passkey_policy.
type writtenPolicy struct {
	*document
	whole *yaml.Node
	// settings lack the [sidecarKeys]. They are nil after a fault, or while a value is unknown.
	settings *config.Config
}

func readPolicy(ctx context.Context, arguments tfsdk.Config) writtenPolicy {
	p := writtenPolicy{document: newDocument()}
	var object types.Object
	if p.Append(arguments.Get(ctx, &object)...); !p.HasError() {
		p.whole = p.mapping(configuration(), object.Attributes(), path.Empty())
		p.settings = p.parse(without(p.whole, sidecarKeys...))
	}
	return p
}

// open returns an engine with the catalog that the policy names or, if that is not on this machine, the default one.
func (p writtenPolicy) open(ctx context.Context) (*engine.Engine, error) {
	if _, err := os.Stat(p.settings.Catalog); p.settings.Catalog != "" && errors.Is(err, fs.ErrNotExist) {
		p.settings.Catalog = ""
		p.doubt(path.Root("catalog"), "This machine has no such file, so aaguids come from its last "+
			"metadata update, or else from the embedded catalog. They may differ from what the sidecars admit.")
	}
	p.settings.IssuedKeys = "" // No list depends on that file.
	catalog, err := p.settings.OpenCatalog()
	if err != nil {
		return nil, err
	}
	return engine.Open(ctx, p.settings, catalog, verifier.Options{Offline: true})
}

func (p writtenPolicy) warn(policy *engine.Engine) {
	for _, remark := range p.settings.Warnings(policy.Catalog) {
		p.doubt(p.origin(remark), remark.Message)
	}
	var unchecked struct {
		Registry string
		Policy   []string
	}
	_ = p.whole.Decode(&unchecked) // They have these types in HCL.
	if note := (&config.Config{Policy: unchecked.Policy}).CustomRulesNote(); note != "" {
		p.AddAttributeWarning(path.Root("policy"), customRulesLeftOut, note)
	}
	if spellsOutPassword(unchecked.Registry) {
		p.doubt(path.Root("registry"),
			"This password is shown in yaml, and kept in the state. Write $${NAME} for it, and give the sidecar that variable.")
	}
}

// A URL with a variable in it does not parse, so its password is found by what stands around it.
var password = regexp.MustCompile(`^\w+://[^:/?]*:([^/?]*)@|[?&](?:ssl)?password=([^&]*)`)

func spellsOutPassword(registry string) bool {
	return slices.ContainsFunc(password.FindAllStringSubmatch(registry, -1), func(match []string) bool {
		text := match[1] + match[2]
		return text != "" && !strings.Contains(text, "${")
	})
}

// placeOf returns where a profile is defined or, if it is built in, made the default or assigned.
func (p writtenPolicy) placeOf(profile string) (at path.Path, used bool) {
	var written struct {
		Profiles       map[string]yaml.Node
		DefaultProfile string `yaml:"default_profile"`
		Assign         []struct{ Profile string }
	}
	_ = p.whole.Decode(&written) // It is a valid configuration.
	_, defined := written.Profiles[profile]
	assignment := slices.Index(written.Assign, struct{ Profile string }{profile})
	switch {
	case defined:
		return p.origin(config.Remark{Path: []any{"profiles", profile}}), true
	case written.DefaultProfile == profile:
		return path.Root("default_profile"), true
	}
	return path.Root("assign").AtListIndex(assignment), assignment >= 0
}
