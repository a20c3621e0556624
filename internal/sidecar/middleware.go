package sidecar

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"strings"

	"github.com/open-policy-agent/opa/v1/util"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/verifier"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// aroundOPA wraps each of the routes that OPA instruments.
func (p *plugin) aroundOPA(next http.Handler) http.Handler {
	counted := capBody(http.HandlerFunc(p.serveDataAPIDecision))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Pattern == decisionRoute, r.Pattern == denialRoute:
			next.ServeHTTP(w, r)
		case r.Pattern == "GET /health":
			p.serveHealth(w, r, next)
		case evaluates(r) && r.URL.Path == dataAPIDecision:
			counted.ServeHTTP(w, r)
		case evaluates(r):
			if reply, ok := p.askSnapshot(w, r); ok {
				reply.sendTo(w)
			}
		default:
			s := p.acquire()
			defer s.release()
			hold(next, r.WithContext(verifier.NewContext(r.Context(), s.verifier))).sendTo(w)
		}
	})
}

// evaluates reports whether a route of OPA's runs the policy.
func evaluates(r *http.Request) bool {
	switch strings.TrimSuffix(r.Pattern, "/{path...}") {
	case "POST /{$}", "POST /v0/data", "GET /v1/data", "POST /v1/data",
		"GET /v1/query", "POST /v1/query", "GET /v1/compile", "POST /v1/compile":
		return true
	}
	return false
}

// serveDataAPIDecision counts OPA's answer, and lets no undefined one pass for a success.
func (p *plugin) serveDataAPIDecision(w http.ResponseWriter, r *http.Request) {
	reply, ok := p.askSnapshot(w, r)
	switch {
	case !ok:
		p.metrics.count(nil)
		return
	case reply.status >= http.StatusInternalServerError:
		p.metrics.count(nil)
	case reply.status == http.StatusOK:
		decision := decisionIn(reply.body.Bytes())
		if p.metrics.count(decision); decision == nil {
			p.giveUp(w, r, func(err error) { writeNoDecision(w, err) }, errUndefined)
			return
		}
	}
	reply.sendTo(w)
}

// decisionIn returns nil unless a reply of the Data API has an allow.
func decisionIn(reply []byte) *passkey.Decision {
	var body struct {
		Result struct {
			passkey.Decision
			Allow any      `json:"allow"`
			Facts struct{} `json:"facts"` // They are not counted.
		}
	}
	_ = json.Unmarshal(reply, &body) // It reads on past a member that a pulled policy gave another shape.
	decision, defined := &body.Result.Decision, false
	if decision.Allow, defined = body.Result.Allow.(bool); !defined {
		return nil
	}
	return decision
}

// askSnapshot runs one of OPA's handlers on the current snapshot. If it returns false, the request has been refused.
func (p *plugin) askSnapshot(w http.ResponseWriter, r *http.Request) (reply *heldReply, ok bool) {
	// The deadline is the decision's, so it starts once the caller has finished sending.
	body := receive(r.Body)
	s := p.acquire()
	defer s.release()
	ok = p.inTime(w, r, func(err error) { writeNoDecision(w, err) }, func(ctx context.Context) error {
		if s.unready != nil {
			return s.unready
		}
		routes, err := s.evaluatingRoutes()
		if err != nil {
			return err
		}
		r := r.WithContext(verifier.NewContext(ctx, s.verifier))
		r.Body = body
		reply = hold(routes, r)
		return context.Cause(ctx)
	})
	return reply, ok
}

// receive reads a body to its end, and returns one that gives the same bytes and the same error.
func receive(body io.Reader) io.ReadCloser {
	text, err := io.ReadAll(body)
	if err != nil {
		return io.NopCloser(io.MultiReader(bytes.NewReader(text), failingReader{err}))
	}
	return io.NopCloser(bytes.NewReader(text))
}

type failingReader struct{ err error }

func (f failingReader) Read([]byte) (int, error) { return 0, f.err }

func hold(handler http.Handler, r *http.Request) *heldReply {
	reply := &heldReply{header: http.Header{}, status: http.StatusOK}
	handler.ServeHTTP(reply, r)
	return reply
}

// A heldReply waits to be looked at. It also keeps a slow client from holding a transaction open.
type heldReply struct {
	header http.Header
	status int
	body   bytes.Buffer
}

func (h *heldReply) Header() http.Header         { return h.header }
func (h *heldReply) WriteHeader(status int)      { h.status = status }
func (h *heldReply) Write(b []byte) (int, error) { return h.body.Write(b) }

// sendTo masks an error, which may quote the input, and which callers tend to log.
func (h *heldReply) sendTo(w http.ResponseWriter) {
	body := h.body.Bytes()
	if h.status >= http.StatusBadRequest {
		body = maskJSON(body)
	}
	maps.Copy(w.Header(), h.header)
	w.WriteHeader(h.status)
	_, _ = w.Write(body) // A client that has gone cannot be told.
}

func maskJSON(text []byte) []byte {
	var document any
	if err := util.UnmarshalJSON(text, &document); err != nil {
		return []byte(printable.Mask(string(text)))
	}
	return append(util.MustMarshalJSON(maskValue(document)), '\n')
}
