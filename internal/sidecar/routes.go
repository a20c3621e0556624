package sidecar

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/server"
	"github.com/open-policy-agent/opa/v1/server/handlers"
	"github.com/open-policy-agent/opa/v1/server/types"
	"github.com/open-policy-agent/opa/v1/tracing"
	"github.com/open-policy-agent/opa/v1/util"
	"go.opentelemetry.io/contrib/instrumentation/net/http/otelhttp"
	"go.opentelemetry.io/otel/propagation"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/base/regovalue"
	"github.com/opa-passkey/opa-passkey/internal/trust/evidence"
	"github.com/opa-passkey/opa-passkey/passkey"
)

const (
	decisionRoute = "POST /v1/passkey/decision"

	// maxBodySize leaves room for evidence over its own limit to get a decision that says so.
	maxBodySize = 4 * evidence.MaxSize

	codeUnavailable = "decision_unavailable"
	jsonType        = "application/json"
)

func (p *plugin) addRoutes() {
	p.manager.ExtraMiddleware(p.aroundOPA)
	p.manager.ExtraRoute(decisionRoute, "v1/passkey/decision", capBody(http.HandlerFunc(p.serveDecision)).ServeHTTP)
	p.manager.ExtraRoute(denialRoute, "v1/passkey/denial", p.serveDenial)

	// An ExtraRoute refuses HEAD and redirects a trailing slash, and a proxy sends both.
	auth := asGet(p.instrument(http.HandlerFunc(p.serveForwardAuth), "v1/passkey/auth"))
	p.manager.GetRouter().Handle(forwardAuthPrefix+"{profile}", auth)
	p.manager.GetRouter().Handle(forwardAuthPrefix+"{profile}/", auth)
}

// instrument gives a handler the tracing and the metrics that OPA gives its own.
func (p *plugin) instrument(handler http.Handler, label string) http.Handler {
	if options := p.tracing(); options != nil {
		handler = tracing.NewHandler(handler, label, options)
	}
	if provider, ok := p.manager.PrometheusRegister().(server.Metrics); ok {
		handler = provider.InstrumentHandler(handler, label)
	}
	return handler
}

// tracing returns nil if nothing is traced.
func (p *plugin) tracing() tracing.Options {
	provider := p.manager.TracerProvider()
	if provider == nil {
		return nil
	}
	return tracing.NewOptions(otelhttp.WithTracerProvider(provider), otelhttp.WithPropagators(propagation.TraceContext{}))
}

// serveDecision takes and gives what the Data API does.
func (p *plugin) serveDecision(w http.ResponseWriter, r *http.Request) {
	input, err := readInput(r)
	if _, tooLarge := errors.AsType[*util.BodyTooLargeError](err); tooLarge {
		refuseLargeBody(w)
		return
	} else if err != nil {
		writeError(w, http.StatusBadRequest, types.CodeInvalidParameter, fmt.Errorf("the body is not a valid input document: %w", err))
		return
	}
	s := p.acquire()
	defer s.release()
	id := p.newDecisionID()
	answer, ok := p.decideInTime(w, r, func(err error) { writeNoDecision(w, err) }, s, id, input)
	if !ok {
		return
	}
	reply, err := decisionReply(id, answer.Value(), input != nil, isPretty(r))
	if err != nil {
		writeNoDecision(w, err)
		return
	}
	writeBody(w, http.StatusOK, jsonType, reply)
}

var missingInput = util.MustMarshalJSON(types.NewWarning(types.CodeAPIUsageWarn, types.MsgInputKeyMissing))

// decisionReply writes the Data API's reply itself, since encoding/json would scan the result a second time.
func decisionReply(id string, result ast.Value, hasInput, pretty bool) ([]byte, error) {
	const usualSize = 2 << 10
	reply := append(make([]byte, 0, usualSize), '{')
	if id != "" {
		reply = fmt.Appendf(reply, `"decision_id":%q,`, id)
	}
	reply, err := regovalue.AppendJSON(append(reply, `"result":`...), result)
	if err != nil {
		return nil, err
	}
	if !hasInput {
		reply = fmt.Appendf(reply, `,"warning":%s`, missingInput)
	}
	if reply = append(reply, "}\n"...); !pretty {
		return reply, nil
	}
	var indented bytes.Buffer
	err = json.Indent(&indented, reply, "", "  ")
	return indented.Bytes(), err
}

// isPretty reads the parameter as OPA does: alone, or true in any case.
func isPretty(r *http.Request) bool {
	query := r.URL.Query()
	value := query.Get(types.ParamPrettyV1)
	return query.Has(types.ParamPrettyV1) && (value == "" || strings.EqualFold(value, "true"))
}

// readInput returns nil if the body has no input.
func readInput(r *http.Request) (ast.Value, error) {
	body, err := util.ReadMaybeCompressedBody(r)
	if err != nil || len(body) == 0 {
		return nil, err
	}
	var request struct {
		Input *any `json:"input"`
		// Given only here, these would be passed over, and the request judged more leniently than its caller meant.
		Profile     any `json:"profile"`
		Challenge   any `json:"challenge"`
		TrustedUser any `json:"trusted_user"`
	}
	if strings.Contains(r.Header.Get("Content-Type"), "yaml") {
		err = util.Unmarshal(body, &request)
	} else {
		err = util.UnmarshalJSON(body, &request)
	}
	if _, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, errors.New(`it is not an object; send {"input": {"evidence": …}}`)
	}
	if err != nil || request.Input == nil {
		return nil, err
	}
	inside, _ := (*request.Input).(map[string]any)
	for _, beside := range [...]struct {
		name  string
		value any
	}{{"profile", request.Profile}, {"challenge", request.Challenge}, {"trusted_user", request.TrustedUser}} {
		if beside.value != nil && beside.value != "" && inside[beside.name] == nil {
			return nil, fmt.Errorf("its %s lies beside its input, where no rule reads it; move that inside", beside.name)
		}
	}
	return ast.InterfaceToValue(*request.Input)
}

// capBody bounds a body as it is declared, as it is read, and as it is decompressed.
func capBody(next http.Handler) http.Handler {
	next = handlers.DecodingLimitsHandler(next, maxBodySize, maxBodySize)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength > maxBodySize {
			refuseLargeBody(w)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func refuseLargeBody(w http.ResponseWriter) {
	writeError(w, http.StatusRequestEntityTooLarge, string(passkey.InputTooLarge),
		fmt.Errorf("the body is over %d KiB; send one token or result", maxBodySize>>10))
}

func writeNoDecision(w http.ResponseWriter, err error) {
	writeError(w, http.StatusServiceUnavailable, codeUnavailable, err)
}

func writeError(w http.ResponseWriter, status int, code string, err error) {
	writeBody(w, status, jsonType, append(types.NewErrorV1(code, "%s", printable.Mask(err.Error())).Bytes(), '\n'))
}

// writeBody states the length, so that the answer is whole once it is flushed, even while its handler is stuck.
func writeBody(w http.ResponseWriter, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // A client that has gone cannot be told.
}
