package sidecar

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/registry"
	"github.com/opa-passkey/opa-passkey/internal/verifier"
	"github.com/opa-passkey/opa-passkey/internal/verifier/keycache"
)

var errChanging = errors.New("the files changed while they were being read")

// A generation is all that one reading of the files gives.
type generation struct {
	config   *config.Config
	policy   *engine.Policy
	verifier *verifier.Verifier
	stamp    stamp // of the files as they were read

	installed *ast.Compiler // of OPA's store, as this generation left it
	users     sync.RWMutex  // Each request holds it for reading, so that closing can wait for them.
}

// load takes the files as they stood at one instant, or fails. previous, which may be nil, lends its keys and registry.
func load(ctx context.Context, path string, previous *verifier.Verifier, logger *slog.Logger) (*generation, error) {
	// The first reading only says which files to stamp.
	preview, err := config.Load(path)
	if err != nil {
		return nil, err
	}
	before := stampOf(preview)
	settings, catalog, err := config.Open(path)
	if err != nil {
		return nil, err
	}
	if settings.Token.Required && len(settings.Token.JWKS) == 0 {
		return nil, engine.ErrNoKeys
	}
	g := &generation{config: settings, stamp: before}
	// A rule may call a function from OPA's own files, so whether it compiles is seen only in the store.
	if g.policy, err = engine.LoadPolicy(settings, catalog); errors.Is(err, engine.ErrCompile) {
		g.policy.Warnings = append(g.policy.Warnings, "the rules under policy do not compile without OPA's other files, "+
			"so they were not checked for a misspelt package, data path or code; to have them checked, move what they call under policy")
	} else if err != nil {
		return nil, err
	}
	if g.verifier, err = verifier.Open(ctx, settings, catalog, verifier.Options{Serving: true, Logger: logger, Previous: previous}); err != nil {
		return nil, err
	}
	if stampOf(settings) != before {
		return nil, errors.Join(errChanging, g.verifier.Close())
	}
	return g, nil
}

// keys has no sources if the configuration needs none.
func (g *generation) keys() *keycache.Sources {
	return cmp.Or(g.verifier.Keys(), new(keycache.Sources))
}

// registry is always a database, since the verifier was opened for serving.
func (g *generation) registry() *registry.DB { return g.verifier.Registry.(*registry.DB) }

// reachable reports whether the keys and the registry can be used.
func (g *generation) reachable(ctx context.Context) error {
	return errors.Join(g.keysReachable(ctx), g.registry().Ping(ctx))
}

func (g *generation) keysReachable(ctx context.Context) error {
	_, err := g.keys().Keys(ctx, "")
	return err
}
