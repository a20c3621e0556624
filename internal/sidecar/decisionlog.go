package sidecar

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"

	"github.com/open-policy-agent/opa/v1/logging"
	opametrics "github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/plugins"
	"github.com/open-policy-agent/opa/v1/plugins/logs"
	"github.com/open-policy-agent/opa/v1/server"
	"github.com/open-policy-agent/opa/v1/server/types"
	"github.com/open-policy-agent/opa/v1/topdown"
)

// A mask written in Rego can be erased by a bundle, and reaches only three
// members of an event. So the operator's decision_logs configures a second
// instance of OPA's logger, which is given nothing that Go has not masked:
//
//	OPA's handlers → OPA's logger → plugin.Log ─┐
//	our handlers ───────────────────────────────┴→ plugin.record → the operator's logger, with their mask and drop rules

func parseLogConfig(manager *plugins.Manager, raw []byte) (*logs.Config, error) {
	others := maps.Clone(manager.GetConfig().Plugins)
	delete(others, pluginName)
	return logs.ParseConfig(raw, manager.Services(), slices.Collect(maps.Keys(others)))
}

func newDecisionLog(manager *plugins.Manager, config *logs.Config) *logs.Plugin {
	if config == nil {
		return nil
	}
	log := logs.New(config, manager)
	if global, ok := manager.PrometheusRegister().(opametrics.Metrics); ok {
		log.WithMetrics(global)
	}
	return log
}

// record masks a decision, and logs it.
func (p *plugin) record(ctx context.Context, decision server.Info) error {
	if p.log == nil {
		return nil
	}
	decision.Path, decision.Query = maskText(decision.Path), maskText(decision.Query)
	decision.Input, decision.Results = maskDocument(decision.Input), maskDocument(decision.Results)
	decision.NDBuiltinCache = maskCalls(decision.NDBuiltinCache)
	decision.Custom = maskObject(decision.Custom)
	decision.Error = maskError(decision.Error)
	if request, ok := logging.FromContext(ctx); ok {
		decision.RemoteAddr, decision.RequestID = request.ClientAddr, request.ReqID
	}
	if request, ok := logging.HTTPRequestContextFromContext(ctx); ok && p.log.Config().RequestContext.HTTPRequest != nil {
		decision.HTTPRequestContext.Header = maskHeader(request.Header)
	}
	// A client that hangs up must not cancel the record of what it asked.
	return p.log.Log(context.WithoutCancel(ctx), &decision)
}

type outboxKey struct{}

// An outbox holds a request's events until its handler has returned. The operator's
// mask needs a transaction, and one opened inside the handler's could deadlock with a reload.
type outbox []server.Info

// Log implements [logs.Logger].
func (*plugin) Log(ctx context.Context, event logs.EventV1) error {
	box, ok := ctx.Value(outboxKey{}).(*outbox)
	if !ok {
		return errors.New("a decision was made outside the server's routes")
	}
	bundles := make(map[string]server.BundleInfo, len(event.Bundles))
	for name, info := range event.Bundles {
		bundles[name] = server.BundleInfo(info)
	}
	*box = append(*box, server.Info{
		DecisionID:          event.DecisionID,
		TraceID:             event.TraceID,
		SpanID:              event.SpanID,
		Revision:            event.Revision,
		Bundles:             bundles,
		Timestamp:           event.Timestamp,
		Path:                event.Path,
		Query:               event.Query,
		Input:               event.Input,
		Results:             event.Result,
		NDBuiltinCache:      event.NDBuiltinCache,
		Error:               event.Error,
		Metrics:             measured{opametrics.NoOp(), event.Metrics},
		EvaluatedRuleLabels: event.RuleLabels,
		Custom:              event.Custom,
	})
	return nil
}

// measured replays the metrics of an evaluation that is over.
type measured struct {
	opametrics.Metrics
	all map[string]any
}

func (m measured) All() map[string]any { return m.all }

func maskHeader(header http.Header) http.Header {
	header = header.Clone()
	for _, values := range header {
		for i, value := range values {
			values[i] = maskText(value)
		}
	}
	return header
}

func maskError(err error) error {
	if err == nil {
		return nil
	}
	if failure, ok := errors.AsType[*topdown.Error](err); ok {
		return &topdown.Error{Code: failure.Code, Message: maskText(failure.Message), Location: failure.Location}
	}
	if failure, ok := errors.AsType[*types.ErrorV1](err); ok {
		return types.NewErrorV1(failure.Code, "%s", maskText(failure.Message))
	}
	return types.NewErrorV1(types.CodeInternal, "%s", maskText(err.Error()))
}
