package sidecar

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/passkey"
)

const (
	forwardAuthPrefix = "/v1/passkey/auth/"

	// anyProfile, as the path's profile, leaves the choice to the configuration.
	anyProfile = "default"
)

var errOutage = errors.New("the issuer's keys or the registry cannot be reached; try again, or see /health and the sidecar's log for the cause")

// serveForwardAuth answers a proxy. Of all that the proxy passes on, it reads only the token.
func (p *plugin) serveForwardAuth(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	if r.ContentLength != 0 {
		// Otherwise the server waits for a body that nginx declares but does not send.
		header.Set("Connection", "close")
	}

	input := map[string]any{"evidence": evidenceIn(r, p.current.Load().config.Token.Cookie)}
	if profile := r.PathValue("profile"); profile != anyProfile {
		input["profile"] = profile
	}
	answer, id, err := p.decide(r.Context(), new(any(input)))
	if id != "" {
		header.Set("X-Passkey-Decision-Id", id)
	}
	if err != nil {
		p.writeNoDecision(w, r, err)
		return
	}
	if !answer.allowed() {
		writeDenial(w, answer)
		return
	}
	// Each is set even if empty, so that the proxy overwrites one that the client forged.
	header.Set("X-Passkey-Subject", headerText(answer.fact("subject")))
	header.Set("X-Passkey-Model", headerText(answer.fact("authenticator", "name")))
	header.Set("X-Passkey-Aaguid", headerText(answer.fact("authenticator", "aaguid")))
	header.Set("X-Passkey-Assurance", headerText(answer.fact("authenticator", "assurance")))
	header.Set("X-Passkey-Warnings", headerText(strings.Join(answer.warnings(), ",")))
}

// evidenceIn returns the request's token, in a form that can be read only as a token.
func evidenceIn(r *http.Request, cookie string) any {
	var tokens []string
	for _, value := range r.Header.Values("Authorization") {
		if scheme, token, _ := strings.Cut(value, " "); strings.EqualFold(scheme, "Bearer") {
			tokens = append(tokens, strings.TrimSpace(token))
		}
	}
	if len(tokens) == 0 {
		for _, c := range r.CookiesNamed(cookie) {
			tokens = append(tokens, c.Value)
		}
	}
	// The application may not believe the same one of several, so together they make one bad token.
	token := strings.Join(slices.Compact(tokens), ",")
	if strings.ContainsAny(token, "{[") {
		return map[string]any{"accessToken": token} // and not the JSON text of a result or a credential
	}
	return token
}

// writeDenial leaves out the facts, since some proxies show the body to the client.
func writeDenial(w http.ResponseWriter, answer decision) {
	w.Header().Set("X-Passkey-Reasons", headerText(strings.Join(answer.reasons(), ",")))
	status := http.StatusForbidden
	switch {
	case answer.deniedFor(passkey.TokenKeysUnavailable, passkey.RegistryUnavailable):
		writeError(w, http.StatusServiceUnavailable, codeUnavailable, errOutage) // The reasons name internal hosts.
		return
	case answer.deniedFor(passkey.TokenMissing):
		status = http.StatusUnauthorized
		w.Header().Set("WWW-Authenticate", "Bearer")
	case answer.deniedFor(passkey.TokenInvalid, passkey.TokenExpired, passkey.TokenClaimsMismatch),
		answer.deniedFor(passkey.InputInvalid, passkey.InputTooLarge) && answer.fact("token") == "":
		status = http.StatusUnauthorized
		w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(decision{"allow": false, "reasons": answer["reasons"]}) // A client that has gone cannot be told.
}

// headerText percent-encodes what a header cannot hold, and what a proxy would
// trim, so that no two texts arrive as one.
func headerText(text string) string {
	var safe strings.Builder
	for i, b := range []byte(text) {
		if b < ' ' || b > '~' || b == '%' || b == ' ' && (i == 0 || i == len(text)-1) {
			fmt.Fprintf(&safe, "%%%02X", b)
		} else {
			safe.WriteByte(b)
		}
	}
	return safe.String()
}
