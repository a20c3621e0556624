// Package engine joins a verifier and the policy bundle. It is the one way by which
// the commands, the plugin, the sidecar and the provider reach a decision.
package engine

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage"
	"github.com/open-policy-agent/opa/v1/storage/inmem"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/verifier"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/plugin"
)

// ErrNoKeys reports a configuration that requires tokens, and could verify none.
var ErrNoKeys = errors.New("there are no keys to verify tokens with; set token.jwks or token.issuer in the configuration")

// An Engine makes decisions under one policy, which never changes. It is safe for concurrent use.
type Engine struct {
	Verifier *verifier.Verifier
	Catalog  *metadata.Catalog

	// [Load] and [Open] set these. Warnings are about settings that are valid but likely a mistake.
	Config   *config.Config
	Policy   *Policy
	Warnings []string

	compiled  Compiled
	store     storage.Store
	queries   sync.Map   // of prepared queries, by their text
	preparing sync.Mutex // Preparing a query may write to the compiler.
	kinds     func() *kinds
}

// Compiled is a policy and its data, ready to run. Neither may change afterwards.
type Compiled struct {
	Compiler *ast.Compiler
	Data     ast.Object
	// Sources are the texts of the compiler's modules. They show whether the bundled rules are this release's own.
	Sources [][]byte
	// Options apply to every query, such as OPA's runtime information and its caches for http.send.
	Options []func(*rego.Rego)
	// EvalOptions apply to every evaluation.
	EvalOptions []rego.EvalOption
}

// New returns an engine over a verifier that stays the caller's to close. It does no I/O.
func New(v *verifier.Verifier, compiled Compiled) *Engine {
	if compiled.Data != nil {
		compiled.Data = withAssignIndexes(compiled.Data)
	}
	e := &Engine{Verifier: v, Catalog: v.Catalog(), compiled: compiled, store: inmem.NewFromASTObject(compiled.Data)}
	e.kinds = sync.OnceValue(e.newKinds)
	return e
}

// Options say what [Load] loads.
type Options struct {
	plugin.Settings
	// ModelsOnly opens neither keys, registry nor issued keys, which a pipeline that judges models may lack.
	ModelsOnly bool
}

// Load returns the engine of a configuration file, which the caller must close.
func Load(ctx context.Context, options Options) (*Engine, error) {
	settings, catalog, err := config.Open(options.Config)
	if err != nil {
		return nil, err
	}
	if options.ModelsOnly {
		settings.IssuedKeys = ""
	}
	e, err := Open(ctx, settings, catalog, verifier.Options{
		JWKS:                          options.JWKS,
		InsecureSkipTokenVerification: options.InsecureSkipTokenVerification,
		ScratchRegistry:               options.ScratchRegistry,
		Offline:                       options.ModelsOnly,
	})
	if err == nil && !options.ModelsOnly && !e.Verifier.CanVerifyTokens() {
		return nil, errors.Join(ErrNoKeys, e.Close())
	}
	return e, err
}

// Open is [Load] for a configuration that has been read. It needs no keys: without them, every token is denied.
func Open(ctx context.Context, settings *config.Config, catalog *metadata.Catalog, options verifier.Options) (*Engine, error) {
	v, err := verifier.Open(ctx, settings, catalog, options)
	if err != nil {
		return nil, err
	}
	policy, err := LoadPolicy(settings, catalog)
	if err != nil {
		return nil, errors.Join(err, v.Close())
	}
	e := New(v, policy.compiled)
	e.Config, e.Policy, e.Warnings = settings, policy, slices.Concat(policy.Warnings, v.Warnings())
	return e, nil
}

// Data returns the data that the engine's policy reads: what it was given, with long lists of assignments indexed.
func (e *Engine) Data() ast.Object { return e.compiled.Data }

// Close closes the verifier.
func (e *Engine) Close() error { return e.Verifier.Close() }

// CustomRules is where the user's own rules and their data lie.
var CustomRules = ast.MustParseRef("data.authenticators.custom")

// hasCustomRules reports whether the policy has any of the user's own.
func (e *Engine) hasCustomRules() bool {
	return len(e.compiled.Compiler.GetRulesWithPrefix(CustomRules)) > 0 || e.data(CustomRules) != nil
}

// data returns what the policy's data holds at a ref, or nil.
func (e *Engine) data(ref ast.Ref) ast.Value {
	value, _ := e.compiled.Data.Find(ref[1:])
	return value
}
