package sidecar

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/open-policy-agent/opa/v1/plugins"
	"github.com/open-policy-agent/opa/v1/plugins/bundle"
	"github.com/open-policy-agent/opa/v1/server/types"
	"github.com/open-policy-agent/opa/v1/storage"

	"github.com/opa-passkey/opa-passkey/passkey"
)

const healthTimeout = 3 * time.Second

// serveHealth adds our conditions to OPA's.
func (p *plugin) serveHealth(w http.ResponseWriter, r *http.Request, opa http.Handler) {
	ctx, cancel := context.WithTimeout(r.Context(), healthTimeout)
	defer cancel()
	if err := p.ready(ctx); err != nil {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(http.StatusServiceUnavailable)
		_ = json.NewEncoder(w).Encode(types.HealthResponseV1{Error: err.Error()}) // A client that has gone cannot be told.
		return
	}
	opa.ServeHTTP(w, r)
}

func (p *plugin) ready(ctx context.Context) error {
	if p.awaited.Load() {
		return errAwaited
	}
	if err := p.current.Load().reachable(ctx); err != nil {
		return err
	}
	return storage.Txn(ctx, p.manager.Store, storage.TransactionParams{}, func(txn storage.Transaction) error {
		answer, err := p.evaluate(ctx, txn, new(any(map[string]any{"evidence": ""})))
		if answer.deniedFor(passkey.PolicyInvalid) {
			return errors.New("the policy has no settings at data.authenticators.config; a bundle or a data file may have erased them")
		}
		return err
	})
}

// followBundles holds decisions back until each configured bundle is active:
// until then the local policy would stand in for one that may be stricter.
func (p *plugin) followBundles() {
	p.awaited.Store(bundle.Lookup(p.manager) != nil)
	p.manager.RegisterPluginStatusListener(pluginName, func(statuses map[string]*plugins.Status) {
		if status := statuses[bundle.Name]; status != nil && status.State == plugins.StateOK {
			p.awaited.Store(false)
		}
	})
}
