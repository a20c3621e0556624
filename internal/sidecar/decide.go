package sidecar

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	opametrics "github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/topdown/builtins"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/engine"
)

const (
	decisionPath    = "authenticators/decision"
	dataAPIDecision = "/v1/data/" + decisionPath
)

var errUndefined = errors.New("data.authenticators.decision is undefined or has no allow; a pulled bundle may have erased it, as one that declares no roots does")

// decideInTime is [plugin.decide] under the deadline. If it returns false, refuse has answered the request.
func (p *plugin) decideInTime(w http.ResponseWriter, r *http.Request, refuse func(error), s lease, id string, input ast.Value) (answer engine.Answer, ok bool) {
	ok = p.inTime(w, r, refuse, func(ctx context.Context) (err error) {
		answer, err = p.decide(ctx, s, id, input)
		return err
	})
	if ok {
		p.metrics.count(&answer.Decision)
	} else {
		p.metrics.count(nil)
	}
	return answer, ok
}

// decide has the engine decide and remember, and only then logs the answer.
func (p *plugin) decide(ctx context.Context, s lease, id string, input ast.Value) (engine.Answer, error) {
	if s.unready != nil {
		return engine.Answer{}, s.unready
	}
	question := engine.Question{Input: input, At: time.Now()}
	if p.log != nil {
		question.Metrics = opametrics.New()
		question.Metrics.Timer(opametrics.ServerHandler).Start()
		if p.logND {
			question.Calls = builtins.NDBCache{}
		}
	}
	answer, err := s.engine.AskAndRemember(ctx, question)
	switch {
	case ctx.Err() != nil:
		err = context.Cause(ctx) // The request has been refused, whatever the engine found.
	case errors.Is(err, engine.ErrUndefined):
		err = errUndefined
	case answer.NotRemembered != nil:
		p.logger.Error("Could not remember a registration.", "err", printable.Mask(answer.NotRemembered.Error()))
	}
	if p.log != nil {
		question.Metrics.Timer(opametrics.ServerHandler).Stop()
		if err := p.recordOwn(ctx, s.snapshot, id, question, answer, err); err != nil {
			return engine.Answer{}, fmt.Errorf("logging the decision: %w", err)
		}
	}
	return answer, err
}
