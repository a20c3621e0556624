// Package sidecar answers live requests from within OPA's server. [Register]
// offers it to any OPA runtime as the plugin "passkey", and [Serve] runs a
// runtime that is set up for nothing else.
//
// The transactions of OPA's store are its only lock. Every evaluation holds a
// read transaction, and a reload swaps policy, settings and verifier in one commit.
package sidecar

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/open-policy-agent/opa/v1/logging"
	"github.com/open-policy-agent/opa/v1/plugins"
	"github.com/open-policy-agent/opa/v1/plugins/logs"
	"github.com/open-policy-agent/opa/v1/runtime"
	"github.com/open-policy-agent/opa/v1/topdown/cache"

	"github.com/opa-passkey/opa-passkey/internal/token"
)

const (
	pluginName = "passkey"

	// gracePeriod bounds each of the waits at shutdown: for requests, then for the decision log.
	gracePeriod = 10 * time.Second
)

// Register lets an OPA configuration ask for plugins.passkey.
func Register() { register() }

var register = sync.OnceFunc(func() {
	runtime.RegisterPlugin(pluginName, factory{})
	runtime.RegisterHook(configHook{})
})

// pluginConfig is plugins.passkey in OPA's configuration.
type pluginConfig struct {
	// Config is the path of passkey.yaml.
	Config string `json:"config,omitempty"`
	// DecisionLogs is the operator's decision_logs, which configHook moves here.
	DecisionLogs json.RawMessage `json:"decision_logs,omitempty"`
}

func parsePluginConfig(raw []byte) (config pluginConfig, err error) {
	if len(raw) == 0 {
		return config, nil
	}
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&config); err != nil {
		return config, fmt.Errorf("plugins.%s takes only config, the path of passkey.yaml: %w", pluginName, err)
	}
	return config, nil
}

type plugin struct {
	manager *plugins.Manager
	logger  *slog.Logger
	metrics *metrics
	log     *logs.Plugin // nil if decisions are not logged
	logND   bool         // whether the log takes nd_builtin_cache

	current    atomic.Pointer[generation]
	prepared   atomic.Pointer[preparedDecision]
	awaited    atomic.Bool // a configured bundle has yet to arrive
	queryCache cache.InterQueryCache
	valueCache cache.InterQueryValueCache

	drain      func(context.Context) // ends the requests that OPA's server does not know of
	stop       context.CancelFunc
	background sync.WaitGroup
}

type factory struct{}

// Validate loads everything, since this is the last step whose error `run` prints.
func (factory) Validate(manager *plugins.Manager, raw []byte) (any, error) {
	config, err := parsePluginConfig(raw)
	if err != nil {
		return nil, err
	}
	p := &plugin{
		manager: manager,
		logger:  slog.New(logging.NewSlogHandler(manager.Logger())).With("plugin", pluginName),
		logND:   manager.GetConfig().NDBuiltinCacheEnabled(),
	}
	if p.log, err = newDecisionLog(manager, config.DecisionLogs); err != nil {
		return nil, err
	}
	first, err := load(context.Background(), config.Config, &generation{keys: new(token.Sources)}, p.logger)
	if err != nil {
		return nil, err
	}
	if err := p.install(context.Background(), first); err != nil {
		first.close()
		return nil, err
	}
	p.announce("Loaded the configuration.")
	return p, nil
}

func (factory) New(_ *plugins.Manager, validated any) plugins.Plugin {
	p := validated.(*plugin)
	p.metrics = newMetrics(p.current.Load)
	p.addRoutes()
	p.followBundles()
	return p
}

// Start implements [plugins.Plugin].
func (p *plugin) Start(ctx context.Context) error {
	if err := p.manager.PrometheusRegister().Register(p.metrics); err != nil {
		return fmt.Errorf("registering the metrics: %w", err)
	}
	if p.log != nil {
		if err := p.log.Start(ctx); err != nil {
			return err
		}
	}
	// Requests are still answered while ctx ends, so only Stop ends what serves them.
	ctx, p.stop = context.WithCancel(context.WithoutCancel(ctx))
	caching := p.manager.InterQueryBuiltinCacheConfig()
	p.queryCache = cache.NewInterQueryCacheWithContext(ctx, caching)
	p.valueCache = cache.NewInterQueryValueCache(ctx, caching)

	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	p.background.Go(func() {
		defer signal.Stop(hangups)
		p.watch(ctx, hangups)
	})
	p.background.Go(func() {
		if err := p.current.Load().reachable(ctx); err != nil && ctx.Err() == nil {
			p.logger.Warn("Not ready yet.", "err", err)
		}
	})
	p.manager.UpdatePluginStatus(pluginName, &plugins.Status{State: plugins.StateOK})
	return nil
}

// Stop implements [plugins.Plugin].
func (p *plugin) Stop(ctx context.Context) {
	ctx = context.WithoutCancel(ctx) // It has often ended already: that is why the server stops.
	if p.drain != nil {
		withGrace(ctx, p.drain)
	}
	if p.stop != nil {
		p.stop()
		p.background.Wait()
		if p.log != nil {
			withGrace(ctx, p.log.Stop)
		}
	}
	p.manager.PrometheusRegister().Unregister(p.metrics)
	p.current.Load().close()
	p.manager.UpdatePluginStatus(pluginName, &plugins.Status{State: plugins.StateNotReady})
}

// Reconfigure implements [plugins.Plugin]. Only discovery calls it, and configHook refuses discovery.
func (*plugin) Reconfigure(context.Context, any) {}

func withGrace(ctx context.Context, finish func(context.Context)) {
	ctx, cancel := context.WithTimeout(ctx, gracePeriod)
	defer cancel()
	finish(ctx)
}
