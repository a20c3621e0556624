package sidecar

import (
	"context"
	"log/slog"
	"sync"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/mds"
)

// refreshCatalog keeps the file at path current until ctx ends. Tests replace it.
var refreshCatalog = func(ctx context.Context, path string, logger *slog.Logger) {
	(&mds.Refresher{Path: path, Logger: logger}).Run(ctx)
}

// A catalogRefresher runs while the configuration asks for it. It only writes
// the catalog's file, which is then reloaded like any other.
type catalogRefresher struct {
	config  *config.Config
	path    string // "" while it is not running
	cancel  context.CancelFunc
	running sync.WaitGroup
}

func (r *catalogRefresher) follow(ctx context.Context, c *config.Config, logger *slog.Logger) {
	if c == r.config {
		return
	}
	r.config = c
	path, err := catalogPath(c)
	switch {
	case !c.CatalogRefresh:
		r.stop()
	case err != nil:
		r.stop()
		logger.Error("The catalog cannot be refreshed; set catalog in passkey.yaml.", "err", err)
	case path != r.path:
		r.stop()
		r.path = path
		ctx, r.cancel = context.WithCancel(ctx)
		r.running.Go(func() { refreshCatalog(ctx, path, logger) })
	}
}

func (r *catalogRefresher) stop() {
	if r.path != "" {
		r.cancel()
		r.running.Wait()
		r.path = ""
	}
}
