package sidecar

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/plugins"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/server"
	"github.com/open-policy-agent/opa/v1/storage"

	"github.com/opa-passkey/opa-passkey/internal/base/regovalue"
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/verifier"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A snapshot is the policy and the data of one commit to OPA's store, with the
// generation that was then in force. It never changes.
type snapshot struct {
	*generation
	compiled engine.Compiled
	bundles  map[string]server.BundleInfo
	help     *passkey.Help
	reports  ast.Value          // as the settings hold them
	verifier *verifier.Verifier // the generation's, knowing of those reports
	broken   error              // why it cannot decide

	engine           *engine.Engine
	evaluatingRoutes func() (http.Handler, error)
	retire           context.CancelFunc
}

// A lease keeps a snapshot's keys and registry open for one request.
type lease struct {
	*snapshot
	unready error // why no decision may be given yet
}

// acquire never waits. The lease must be released.
func (p *plugin) acquire() lease {
	// The flag is read first, since it falls only after the bundle's snapshot is current.
	awaited := p.awaited.Load()
	s := p.current.Load()
	for !s.users.TryRLock() { // Its generation is being closed, so there is a newer one.
		s = p.current.Load()
	}
	if awaited {
		return lease{s, errAwaited}
	}
	return lease{s, s.broken}
}

func (l lease) release() { l.users.RUnlock() }

// followStore makes a snapshot of each commit, before that commit returns.
// OPA runs its triggers in no fixed order, so each commit is left to the one that knows its compiler.
func (p *plugin) followStore(ctx context.Context, txn storage.Transaction) (err error) {
	p.manager.RegisterCompilerTrigger(func(txn storage.Transaction) {
		p.publish(ctx, txn, p.manager.GetCompiler(), []storage.DataEvent{{Path: storage.RootPath}})
	})
	p.trigger, err = p.manager.Store.Register(ctx, txn, storage.TriggerConfig{
		SkipDataConversion: true,
		OnCommit: func(_ context.Context, txn storage.Transaction, event storage.TriggerEvent) {
			if event.DataChanged() && !event.PolicyChanged() && plugins.GetCompilerOnContext(event.Context) == nil {
				p.publish(ctx, txn, p.manager.GetCompiler(), event.Data)
			}
		},
	})
	return err
}

// stopFollowingStore is for OPA's restart, which keeps the store.
func (p *plugin) stopFollowingStore(ctx context.Context) {
	if err := storage.Txn(ctx, p.manager.Store, storage.WriteParams, func(txn storage.Transaction) error {
		p.trigger.Unregister(ctx, txn)
		return nil
	}); err != nil {
		p.logger.Error("Could not stop following OPA's store.", "err", err)
	}
}

// publish makes current the snapshot of a commit. One that cannot be made refuses every request.
func (p *plugin) publish(ctx context.Context, txn storage.Transaction, compiler *ast.Compiler, changes []storage.DataEvent) {
	last := p.current.Load()
	if last == nil {
		last = &snapshot{retire: func() {}}
	}
	s := &snapshot{generation: last.generation, compiled: engine.Compiled{
		Compiler:    compiler,
		Options:     []func(*rego.Rego){rego.Runtime(p.manager.Info), rego.PrintHook(p.manager.PrintHook()), rego.DistributedTracingOpts(p.tracing())},
		EvalOptions: []rego.EvalOption{rego.EvalInterQueryBuiltinCache(p.queryCache), rego.EvalInterQueryBuiltinValueCache(p.valueCache)},
	}}
	if incoming := p.incoming.Load(); incoming.installed == compiler {
		s.generation = incoming
	}
	s.verifier = s.generation.verifier
	if s.broken = s.read(ctx, p.manager.Store, txn, last, changes); s.broken != nil {
		p.logger.Error("Nothing can be decided until the policy or its data changes again.", "err", s.broken)
	}
	ctx, s.retire = context.WithCancel(ctx)
	s.engine = engine.New(s.verifier, s.compiled)
	s.evaluatingRoutes = sync.OnceValues(func() (http.Handler, error) { return p.newEvaluatingRoutes(ctx, compiler, s.engine) })
	p.current.Store(s)
	last.retire()

	if compiler != last.compiled.Compiler {
		p.warnOfPolicy(s)
	}
}

// warnOfPolicy speaks up about a policy that works, but denies less than its operator may think.
func (p *plugin) warnOfPolicy(s *snapshot) {
	if rule := readerOfRequest(s.compiled.Compiler); rule != nil && s.config.ForwardAuth.Proxy == "" {
		p.logger.Warn("A custom rule reads input.request, which forward auth gives only when forward_auth.proxy is set. Until then the rule sees no request there.",
			"rule", rule.String())
	}
	if s.broken == nil && !s.compiled.HoldsOurBundle() {
		p.logger.Warn("The bundled rules in force are not this release's own, so they may lack its newer checks, and decisions are slower. Build the bundle again with this release.")
	}
}

func (s *snapshot) read(ctx context.Context, store storage.Store, txn storage.Transaction, last *snapshot, changes []storage.DataEvent) (err error) {
	var data ast.Value
	if last.compiled.Data != nil {
		data = last.compiled.Data
	}
	for _, change := range changes {
		if data, err = reread(ctx, store, txn, data, change.Path, 0); err != nil {
			return fmt.Errorf("reading OPA's store: %w", err)
		}
	}
	s.compiled.Data, _ = data.(ast.Object) // The root is never anything else.
	if s.bundles, err = bundleRevisions(ctx, store, txn); err != nil {
		return fmt.Errorf("reading OPA's store: %w", err)
	}
	if s.compiled.Sources, err = moduleSources(ctx, store, txn); err != nil {
		return fmt.Errorf("reading OPA's store: %w", err)
	}
	_ = decodeSetting(s.setting("help"), &s.help) // A denial can do without it.
	return s.layReports(last)
}

// layReports adds the reports in the settings to the catalog, so that a revocation travels in a bundle.
func (s *snapshot) layReports(last *snapshot) error {
	if s.reports = s.setting("reports"); s.reports == nil {
		return nil
	}
	if s.generation == last.generation && last.broken == nil && last.reports != nil && s.reports.Compare(last.reports) == 0 {
		s.verifier = last.verifier // with all that it has cached
		return nil
	}
	var reports []config.ModelReports
	err := decodeSetting(s.reports, &reports)
	if err != nil {
		return fmt.Errorf("data.authenticators.config.reports cannot be read; build the bundle with the release that this sidecar runs: %w", err)
	}
	catalog, err := s.verifier.Catalog().With(config.Overrides(reports))
	if err != nil {
		return fmt.Errorf("data.authenticators.config.reports does not fit the catalog: %w", err)
	}
	s.verifier = s.verifier.WithCatalog(catalog)
	return nil
}

// setting returns a member of data.authenticators.config, or nil.
func (s *snapshot) setting(name string) ast.Value {
	value, _ := s.compiled.Data.Find(ast.Ref{ast.InternedTerm("authenticators"), ast.InternedTerm("config"), ast.InternedTerm(name)})
	return value
}

func decodeSetting(value ast.Value, into any) error {
	if value == nil {
		return nil
	}
	text, err := regovalue.JSON(ast.NewTerm(value))
	if err != nil {
		return err
	}
	return json.Unmarshal(text, into)
}
