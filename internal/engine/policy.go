package engine

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/bundle"
	"github.com/open-policy-agent/opa/v1/util"

	_ "github.com/opa-passkey/opa-passkey/builtins" // The bundle calls them.
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/policies"
)

// A Policy is the bundled Rego, the user's, and the data that they read.
type Policy struct {
	Files []bundle.ModuleFile
	// Data holds authenticators.config and the user's data files, as OPA's store takes it.
	Data map[string]any
	// Warnings are about settings that are valid but likely a mistake.
	Warnings []string

	compiled Compiled
}

// ErrCompile reports a policy that parses, and does not compile by itself.
var ErrCompile = errors.New("the policy does not compile")

// LoadPolicy reads the policy that a configuration calls for, and checks that it compiles.
// With [ErrCompile] it still returns the policy, for a server that holds more Rego.
func LoadPolicy(settings *config.Config, catalog *metadata.Catalog) (*Policy, error) {
	policy := &Policy{}
	sources := policies.Sources()
	for _, path := range slices.Sorted(maps.Keys(sources)) {
		if err := policy.add(path, path, []byte(sources[path])); err != nil {
			return nil, err
		}
	}
	if err := policy.addConfigured(settings, catalog); err != nil {
		return nil, err
	}
	if err := policy.compile(); err != nil {
		return policy, err
	}
	policy.Warnings = slices.Concat(policy.Warnings, policy.unreadRules(), policy.undefinedData(), policy.misreadProfiles(settings), policy.idleWaivers(settings))
	return policy, nil
}

// addConfigured adds all but the bundle: the settings, and the user's Rego and data.
func (p *Policy) addConfigured(settings *config.Config, catalog *metadata.Catalog) error {
	values, warnings := settings.Settings(catalog)
	text, err := json.Marshal(map[string]map[string]config.Settings{"authenticators": {"config": values}})
	if err != nil {
		return err
	}
	if err := util.UnmarshalJSON(text, &p.Data); err != nil {
		return err
	}
	err = p.addUserFiles(settings.Policy)
	p.Warnings = append(p.Warnings, warnings...)
	return err
}

// add parses a module that errors call name, and that lies at path in a bundle.
func (p *Policy) add(name, path string, text []byte) error {
	module, err := ast.ParseModule(name, string(text))
	if err != nil {
		return fmt.Errorf("the policy does not parse: %w", err)
	}
	p.Files = append(p.Files, bundle.ModuleFile{URL: name, Path: path, Raw: text, Parsed: module})
	return nil
}

func isBundled(file bundle.ModuleFile) bool { return file.URL == file.Path }

func (p *Policy) compile() error {
	data, err := ast.InterfaceToValue(p.Data)
	if err != nil {
		return err
	}
	c := &p.compiled
	c.Data = data.(ast.Object)
	modules := map[string]*ast.Module{}
	for _, file := range p.Files {
		modules[file.Path], c.Sources = file.Parsed, append(c.Sources, file.Raw)
	}
	// Data would silently take the place of a rule at the same path.
	c.Compiler = ast.NewCompiler().WithPathConflictsCheck(func(path []string) (bool, error) { return p.hasData(path), nil })
	if c.Compiler.Compile(modules); c.Compiler.Failed() {
		return fmt.Errorf("%w: %w", ErrCompile, c.Compiler.Errors)
	}
	return nil
}

// hasData reports whether there is data at a path, or a value that is no object on the way to it.
func (p *Policy) hasData(path []string) bool {
	var value any = p.Data
	for _, key := range path {
		object, ok := value.(map[string]any)
		if !ok {
			return true
		}
		if value, ok = object[key]; !ok {
			return false
		}
	}
	return true
}

// HoldsOurBundle reports whether data.authenticators is just this release's bundle, custom rules aside.
func (c *Compiled) HoldsOurBundle() bool {
	missing := map[string]bool{}
	for _, source := range policies.Sources() {
		missing[source] = true
	}
	others := -len(missing)
	for _, module := range c.Compiler.Modules {
		if path := module.Package.Path; path.HasPrefix(policyRoot) && !path.HasPrefix(CustomRules) {
			others++
		}
	}
	for _, source := range c.Sources {
		delete(missing, string(source))
	}
	return len(missing) == 0 && others == 0
}
