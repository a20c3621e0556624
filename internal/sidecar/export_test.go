package sidecar

import (
	"context"
	"log/slog"

	"github.com/opa-passkey/opa-passkey/internal/mds"
)

// RefreshCatalogFrom replaces the FIDO Alliance's service with another.
func RefreshCatalogFrom(service mds.Refresher) {
	refreshCatalog = func(ctx context.Context, path string, logger *slog.Logger) {
		service.Path, service.Logger = path, logger
		service.Run(ctx)
	}
}
