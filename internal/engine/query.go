package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/topdown"

	"github.com/opa-passkey/opa-passkey/internal/base/regovalue"
	"github.com/opa-passkey/opa-passkey/internal/engine/callcache"
	"github.com/opa-passkey/opa-passkey/internal/verifier"
)

// ErrUndefined reports a query that has no value, or a decision that has no allow.
var ErrUndefined = errors.New("the policy gives no answer")

// Eval stores the value of a query in result, as JSON would. The input is an [*ast.Term], or has a JSON form.
func (e *Engine) Eval(ctx context.Context, query string, input, result any) (err error) {
	term, ok := input.(*ast.Term)
	if !ok {
		if term, err = regovalue.ThroughJSON(input); err != nil {
			return fmt.Errorf("the input of %s is not JSON, or is nested too deep", query)
		}
	}
	value, err := e.evaluate(ctx, query, term.Value, rego.EvalVirtualCache(callcache.New()))
	if err != nil {
		return err
	}
	text, err := regovalue.JSON(value)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, result)
}

// evaluate returns the one value of a query. The input is nil if there is none.
func (e *Engine) evaluate(ctx context.Context, query string, input ast.Value, options ...rego.EvalOption) (*ast.Term, error) {
	prepared, err := e.prepare(ctx, query)
	if err != nil {
		return nil, err
	}
	if scope := verifier.ScopeOf(ctx); scope == nil || scope.Verifier != e.Verifier {
		ctx = verifier.NewContext(ctx, e.Verifier)
	}
	// Left to itself, OPA starts a goroutine for each query to watch the context.
	cancel := topdown.NewCancel()
	defer context.AfterFunc(ctx, cancel.Cancel)()
	always := []rego.EvalOption{rego.EvalExternalCancel(cancel), rego.EvalMetrics(metrics.NoOp()), rego.EvalGenerateJSON(keepTerm)}
	if input != nil {
		always = append(always, rego.EvalParsedInput(input))
	}
	results, err := prepared.Eval(ctx, slices.Concat(always, e.compiled.EvalOptions, options)...)
	switch {
	case ctx.Err() != nil: // Even with a result: a call that was cut short may have kept a rule from denying.
		return nil, context.Cause(ctx)
	case err != nil:
		return nil, fmt.Errorf("evaluating the policy: %w", err)
	case len(results) != 1:
		return nil, fmt.Errorf("%w: %s is undefined, or has several values", ErrUndefined, query)
	}
	term, ok := results[0].Expressions[0].Value.(*ast.Term)
	if !ok {
		return nil, fmt.Errorf("%w: %s is not a value", ErrUndefined, query)
	}
	return term, nil
}

func keepTerm(term *ast.Term, _ *rego.EvalContext) (any, error) { return term, nil }

func (e *Engine) prepare(ctx context.Context, query string) (rego.PreparedEvalQuery, error) {
	if known, ok := e.queries.Load(query); ok {
		return known.(rego.PreparedEvalQuery), nil
	}
	e.preparing.Lock()
	defer e.preparing.Unlock()
	options := append(slices.Clip(e.compiled.Options), rego.Query(query), rego.Compiler(e.compiled.Compiler), rego.Store(e.store))
	prepared, err := rego.New(options...).PrepareForEval(ctx)
	if err != nil {
		return prepared, fmt.Errorf("preparing %s: %w", query, err)
	}
	e.queries.Store(query, prepared)
	return prepared, nil
}
