package builtins

import (
	"slices"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/types"

	"github.com/opa-passkey/opa-passkey/internal/regovalue"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/passkey"
)

var model = builtin{
	Function: rego.Function{
		Name:        "passkey.model",
		Description: "Looks up an authenticator model in the catalog. It is undefined if there is none.",
		Decl: types.NewFunction(
			types.Args(types.Named("aaguid", types.S).Description("an AAGUID in any spelling, a U2F key identifier, or an entry's `id`")),
			types.Named("model", regovalue.Type[entry]()).Description("the catalog's entry"),
		),
		Nondeterministic: true,
	},
	call: func(ctx rego.BuiltinContext, operands []*ast.Term) (*ast.Term, error) {
		verifier, err := verifierFor(ctx.Context)
		if err != nil {
			return nil, err
		}
		id, _ := operands[0].Value.(ast.String)
		found := lookUp(verifier.Catalog, string(id))
		if found == nil {
			return nil, nil
		}
		return regovalue.ThroughJSON(entryOf(found, now(ctx)))
	},
}

var models = builtin{
	Function: rego.Function{
		Name:             "passkey.models",
		Description:      "Lists every authenticator model in the catalog.",
		Decl:             types.NewFunction(nil, types.Named("models", regovalue.Type[[]entry]()).Description("the catalog's entries, sorted by `id`")),
		Nondeterministic: true,
		Memoize:          true,
	},
	call: func(ctx rego.BuiltinContext, _ []*ast.Term) (*ast.Term, error) {
		verifier, err := verifierFor(ctx.Context)
		if err != nil {
			return nil, err
		}
		entries := []entry{}
		for _, m := range verifier.Catalog.Models() {
			entries = append(entries, entryOf(m, now(ctx)))
		}
		return regovalue.ThroughJSON(entries)
	},
}

// An entry is a model, with its status given as the facts give an authenticator's.
type entry struct {
	*metadata.Model
	Advisories  []string             `json:"advisories,omitempty"`
	Compromises []passkey.Compromise `json:"compromises,omitempty"`
}

func entryOf(m *metadata.Model, today time.Time) entry {
	ofOneBatch := func(c passkey.Compromise) bool { return c.Batch }
	return entry{Model: m, Advisories: m.AdvisoriesFor(""), Compromises: slices.DeleteFunc(m.Compromises(nil, "", today), ofOneBatch)}
}

func lookUp(catalog *metadata.Catalog, id string) *metadata.Model {
	if aaguid, err := metadata.ParseAAGUID(id); err == nil {
		return catalog.Model(aaguid)
	}
	if keyID, err := metadata.ParseKeyID(id); err == nil {
		return catalog.ByKeyID(keyID)
	}
	return catalog.Model(id)
}
