package sidecar

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/bundle"
	opametrics "github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/plugins"
	"github.com/open-policy-agent/opa/v1/storage"
)

// localPrefix starts the ID of each module that comes from the binary or the local files.
const localPrefix = "opa-passkey:"

var settingsPath = storage.Path{"authenticators", "config"}

// install makes a generation current, and writes its policy and settings to
// OPA's store, in one commit. They claim no roots: as with the files that OPA is
// started with, a bundle takes over whatever lies under its own.
func (p *plugin) install(ctx context.Context, next *generation) error {
	store := p.manager.Store
	params := storage.TransactionParams{Write: true, Context: storage.NewContext()}
	return storage.Txn(ctx, store, params, func(txn storage.Transaction) error {
		pulled, err := bundleRoots(ctx, store, txn)
		if err != nil {
			return err
		}
		if err := writeModules(ctx, store, txn, next.policy.Files, pulled); err != nil {
			return err
		}
		if slices.ContainsFunc(pulled, holdsSettings) {
			p.logger.Warn("A bundle supplies the profiles, assignments and exceptions, so the local ones are not in force.")
		} else if err := writeSettings(ctx, store, txn, next.policy.Data); err != nil {
			return err
		}
		// Activating no bundle compiles all that the store holds, each module in its own version of Rego.
		compiler := ast.NewCompiler().WithEnablePrintStatements(p.manager.EnablePrintStatements())
		if err := bundle.Activate(&bundle.ActivateOpts{
			Ctx: ctx, Store: store, Txn: txn, TxnCtx: params.Context,
			Compiler: compiler, Metrics: opametrics.NoOp(), ParserOptions: p.manager.ParserOptions(),
		}); err != nil {
			return fmt.Errorf("compiling the policy with what the server already holds: %w", err)
		}
		plugins.SetCompilerOnContext(params.Context, compiler)
		params.Context.Put(p, next)
		if p.current.Load() == nil {
			_, err = store.Register(ctx, txn, storage.TriggerConfig{OnCommit: p.onCommit})
		}
		return err
	})
}

// onCommit runs while the store shuts out every reader.
func (p *plugin) onCommit(_ context.Context, _ storage.Transaction, event storage.TriggerEvent) {
	if next, ok := event.Context.Get(p).(*generation); ok {
		p.current.Store(next)
	}
}

func bundleRoots(ctx context.Context, store storage.Store, txn storage.Transaction) ([]string, error) {
	names, err := bundle.ReadBundleNamesFromStore(ctx, store, txn)
	if err != nil && !storage.IsNotFound(err) {
		return nil, err
	}
	var all []string
	for _, name := range names {
		roots, err := bundle.ReadBundleRootsFromStore(ctx, store, txn, name)
		if err != nil && !storage.IsNotFound(err) {
			return nil, err
		}
		all = append(all, roots...)
	}
	return all, nil
}

func writeModules(ctx context.Context, store storage.Store, txn storage.Transaction, files []bundle.ModuleFile, pulled []string) error {
	ids, err := store.ListPolicies(ctx, txn)
	if err != nil {
		return err
	}
	for _, id := range ids {
		if strings.HasPrefix(id, localPrefix) {
			if err := store.DeletePolicy(ctx, txn, id); err != nil {
				return err
			}
		}
	}
	for _, file := range files {
		if !bundle.RootPathsContain(pulled, packagePath(file)) {
			if err := store.UpsertPolicy(ctx, txn, localPrefix+filepath.ToSlash(file.URL), file.Raw); err != nil {
				return err
			}
		}
	}
	return nil
}

func holdsSettings(root string) bool {
	return bundle.RootPathsOverlap(root, strings.Join(settingsPath, "/"))
}

func writeSettings(ctx context.Context, store storage.Store, txn storage.Transaction, data map[string]any) error {
	if err := storage.MakeDir(ctx, store, txn, settingsPath[:1]); err != nil {
		return err
	}
	return store.Write(ctx, txn, storage.AddOp, settingsPath, member(data, settingsPath...))
}

// packagePath returns a module's package as a bundle's root would name it.
func packagePath(file bundle.ModuleFile) string {
	var segments []string
	for _, term := range file.Parsed.Package.Path[1:] {
		segments = append(segments, string(term.Value.(ast.String)))
	}
	return strings.Join(segments, "/")
}
