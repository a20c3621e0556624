package verifier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/registry"
	"github.com/opa-passkey/opa-passkey/internal/trust/facts"
	"github.com/opa-passkey/opa-passkey/internal/verifier/certcache"
	"github.com/opa-passkey/opa-passkey/internal/verifier/keycache"
	"github.com/opa-passkey/opa-passkey/internal/verifier/signaturecache"
	"github.com/opa-passkey/opa-passkey/metadata"
)

// Options change what [Open] takes from a configuration.
type Options struct {
	// JWKS, files or URLs, replace token.jwks. So do Keys.
	JWKS []string
	Keys facts.KeySource
	// InsecureSkipTokenVerification believes tokens whatever their signature.
	InsecureSkipTokenVerification bool

	// Registry replaces the configured one, and stays the caller's to close.
	Registry registry.Store
	// ScratchRegistry names a file that takes the writes. The registry is then only read.
	ScratchRegistry string
	// Serving creates the registry at once, and starts even while its server is down.
	Serving bool

	// Offline opens neither keys nor the configured registry, for callers that judge only models or records.
	Offline bool
	// Logger hears of fetches and outages. By default, only warnings go to slog's own.
	Logger *slog.Logger
	// Previous lends the fetched keys and the registry that are still named, so that a reload in an outage loses neither.
	Previous *Verifier
}

// resources are what a verifier has opened, and must close.
type resources struct {
	keys     *keycache.Sources
	registry *sharedRegistry
	scratch  bool
	warnings []string
}

// A sharedRegistry stays open for as long as any verifier holds it.
type sharedRegistry struct {
	registry.Store
	configured string
	holders    atomic.Int32
}

// certificates holds only what follows from their bytes, so all verifiers can share it.
var certificates = certcache.New()

// Open returns a verifier for a configuration, which the caller must close.
func Open(ctx context.Context, settings *config.Config, catalog *metadata.Catalog, options Options) (_ *Verifier, err error) {
	options.Logger = cmp.Or(options.Logger, slog.New(warningsOnly{slog.Default().Handler()}))
	trust := facts.Trust{
		Issuer:                     settings.Token.Issuer,
		Audience:                   settings.Token.Audience,
		TokenOptional:              !settings.Token.Required,
		InsecureSkipTokenSignature: options.InsecureSkipTokenVerification,
		RelyingParty:               settings.RelyingParty.ID,
		Origins:                    settings.RelyingParty.Origins,
		TopOrigins:                 settings.RelyingParty.TopOrigins,
		Catalog:                    catalog,
		Certificates:               certificates,
	}
	if options.ScratchRegistry != "" {
		signatures := signaturecache.New(certificates)
		trust.Certificates, trust.CheckToken = signatures, signatures.CheckToken
	}
	opened, previous := &resources{}, &resources{}
	if trust.IssuedKeys, opened.warnings, err = issuedKeys(settings); err != nil {
		return nil, err
	}
	if options.Previous != nil {
		previous = options.Previous.opened
	}
	if trust.Keys, err = opened.openKeys(settings, options, previous); err != nil {
		return nil, err
	}
	store, err := opened.openRegistry(ctx, settings, options, previous)
	if err != nil {
		return nil, errors.Join(err, opened.close())
	}
	v := New(trust, store)
	v.opened = opened
	return v, nil
}

func issuedKeys(settings *config.Config) (_ facts.IssuedKeys, warnings []string, _ error) {
	if settings.IssuedKeys == "" {
		return nil, nil, nil
	}
	rows, warnings, err := settings.OpenIssuedKeys()
	issued := facts.IssuedKeys{}
	for _, row := range rows {
		issued[row.Serial] = append(issued[row.Serial], facts.Holder{Subject: row.Subject, AAGUID: row.AAGUID})
	}
	return issued, warnings, err
}

func (r *resources) openKeys(settings *config.Config, options Options, previous *resources) (_ facts.KeySource, err error) {
	locations := settings.Token.JWKS
	if len(options.JWKS) > 0 {
		locations = options.JWKS
	}
	if options.Keys != nil || options.Offline || options.InsecureSkipTokenVerification || len(locations) == 0 {
		return options.Keys, nil
	}
	if r.keys, err = cmp.Or(previous.keys, new(keycache.Sources)).Reopen(locations, options.Logger); err != nil {
		return nil, err
	}
	return r.keys, nil
}

func (r *resources) openRegistry(ctx context.Context, settings *config.Config, options Options, previous *resources) (registry.Store, error) {
	if options.Registry != nil || options.Offline {
		return options.Registry, nil
	}
	shared := previous.registry
	if shared == nil || shared.configured != settings.Registry {
		store, err := r.connect(ctx, settings, options)
		if err != nil || store == nil {
			return nil, err
		}
		shared = &sharedRegistry{Store: store, configured: settings.Registry}
	}
	shared.holders.Add(1)
	r.registry, r.scratch = shared, options.ScratchRegistry != ""
	return shared.Store, nil
}

// connect opens the configured registry, or else the user's own, under any scratch file. It is nil if there is none.
func (r *resources) connect(ctx context.Context, settings *config.Config, options Options) (store registry.Store, err error) {
	location := settings.Registry
	if location == "" && !settings.Inline {
		// A user with no home has no registry of their own, but a server needs one.
		if location, err = registry.DefaultPath(); err != nil && options.Serving {
			return nil, fmt.Errorf("%w, or set registry in passkey.yaml", err)
		}
	}
	if options.Serving {
		db, err := registry.Connect(ctx, location, registry.Create)
		if err != nil {
			return nil, err
		}
		db.LogTo(options.Logger)
		options.Logger.Info("Using the registry.", "registry", db.String())
		return db, nil
	}
	if location != "" {
		var exists bool
		if store, exists, err = registry.OnDemand(ctx, location, options.Logger); err != nil {
			return nil, err
		}
		if settings.Registry != "" && !exists {
			r.warnings = append(r.warnings, "the configured registry does not exist yet, so it knows no passkey; if it should, check registry in the configuration")
		}
	}
	if options.ScratchRegistry == "" {
		return store, nil
	}
	return underScratch(ctx, options.ScratchRegistry, store)
}

// underScratch takes over base, which may be nil, and reads its history as it stands now.
func underScratch(ctx context.Context, path string, base registry.Store) (registry.Store, error) {
	if base != nil {
		snapshot, err := registry.Snapshot(ctx, base)
		if err != nil {
			return nil, errors.Join(err, base.Close())
		}
		base = snapshot
	}
	scratch, err := registry.OpenScratch(ctx, path)
	switch {
	case err != nil && base != nil:
		return nil, errors.Join(err, base.Close())
	case err != nil:
		return nil, err
	case base == nil:
		return scratch, nil
	}
	return registry.Overlay(scratch, base), nil
}

func (r *resources) close() error {
	if r.keys != nil {
		r.keys.Close()
	}
	if r.registry != nil && r.registry.holders.Add(-1) == 0 {
		return r.registry.Close()
	}
	return nil
}

// Close writes what history is waiting, and releases the keys and the registry.
func (v *Verifier) Close() error { return v.opened.close() }

// CanVerifyTokens is false if tokens are required, and there are no keys to verify them with.
func (v *Verifier) CanVerifyTokens() bool {
	return v.trust.Keys != nil || v.trust.TokenOptional || v.trust.InsecureSkipTokenSignature
}

// Keys returns the configured keys, or nil if there are none.
func (v *Verifier) Keys() *keycache.Sources { return v.opened.keys }

// Warnings are about what is valid but likely a mistake.
func (v *Verifier) Warnings() []string { return v.opened.warnings }

// warningsOnly keeps news of each fetch of keys out of a command's output.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}

func (h warningsOnly) WithAttrs(attrs []slog.Attr) slog.Handler {
	return warningsOnly{h.Handler.WithAttrs(attrs)}
}
