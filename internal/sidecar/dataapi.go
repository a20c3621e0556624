package sidecar

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"

	"github.com/google/uuid"
	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/plugins"
	"github.com/open-policy-agent/opa/v1/server"
	"github.com/open-policy-agent/opa/v1/storage"
	"github.com/open-policy-agent/opa/v1/storage/inmem"

	"github.com/opa-passkey/opa-passkey/internal/engine"
)

// newEvaluatingRoutes returns OPA's own handlers, over a store that holds one
// snapshot and never changes. On the real store, a slow evaluation would hold up
// the next commit, and that commit every request behind it.
func (p *plugin) newEvaluatingRoutes(ctx context.Context, compiler *ast.Compiler, e *engine.Engine) (http.Handler, error) {
	opa := p.manager.GetConfig()
	settings, err := json.Marshal(struct {
		DefaultDecision *string         `json:"default_decision,omitempty"`
		Caching         json.RawMessage `json:"caching,omitempty"`
	}{opa.DefaultDecision, opa.Caching})
	if err != nil {
		return nil, err
	}
	store := inmem.NewWithOpts(inmem.OptReturnASTValuesOnRead(true))
	manager, err := plugins.New(settings, p.manager.ID, store,
		plugins.Info(p.manager.Info), plugins.Logger(p.manager.Logger()), plugins.WithParserOptions(p.manager.ParserOptions()),
		plugins.EnablePrintStatements(p.manager.EnablePrintStatements()), plugins.PrintHook(p.manager.PrintHook()))
	if err != nil {
		return nil, err
	}
	defer manager.Stop(ctx) // It has no plugins, and the handlers ask it only for the compiler.
	if err := manager.Init(ctx); err != nil {
		return nil, err
	}
	params := storage.TransactionParams{Write: true, Context: storage.NewContext()}
	plugins.SetCompilerOnContext(params.Context, compiler)
	if err := storage.Txn(ctx, store, params, func(txn storage.Transaction) error {
		return store.Write(ctx, txn, storage.AddOp, storage.RootPath, e.Data())
	}); err != nil {
		return nil, err
	}

	routes := http.NewServeMux()
	handlers := server.New().WithRouter(routes).WithStore(store).WithManager(manager).WithRuntime(p.manager.Info)
	if p.log != nil {
		handlers.WithDecisionIDFactory(uuid.NewString).WithDecisionLoggerWithErr(p.record).WithNDBCacheEnabled(p.logND)
	}
	if _, err := handlers.Init(ctx); err != nil {
		return nil, err
	}
	// Set after Init, this traces http.send but not the routes, which the real server has traced already.
	handlers.WithDistributedTracingOpts(p.tracing())
	if p.log != nil { // Only OPA's handler can log its timers, and whatever lies beside the input.
		return routes, nil
	}
	return beforeOPA(e, routes), nil
}

// beforeOPA has the engine answer a plain request for the decision, since it keeps verdicts and OPA's
// handler does not. Parameters, and the reply to whatever goes wrong, are left to that handler.
func beforeOPA(e *engine.Engine, opa http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost && r.URL.Path == dataAPIDecision && r.URL.RawQuery == "" {
			body, read := r.Body, new(bytes.Buffer)
			r.Body = io.NopCloser(io.TeeReader(body, read))
			if reply, ok := engineReply(e, r); ok {
				writeBody(w, http.StatusOK, jsonType, reply)
				return
			}
			r.Body = io.NopCloser(io.MultiReader(read, body))
		}
		opa.ServeHTTP(w, r)
	})
}

// engineReply is not ok if OPA's handler must answer.
func engineReply(e *engine.Engine, r *http.Request) (reply []byte, ok bool) {
	input, err := readInput(r)
	if err != nil || input == nil { // There is none if OPA's authorizer has taken the body.
		return nil, false
	}
	answer, err := e.Ask(r.Context(), engine.Question{Input: input})
	if err != nil {
		return nil, false
	}
	reply, err = decisionReply("", answer.Value(), true, false)
	return reply, err == nil
}
