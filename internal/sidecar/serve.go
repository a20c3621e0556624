package sidecar

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/open-policy-agent/opa/v1/runtime"
)

// Options are those of [Serve].
type Options struct {
	Config          string   // the path of passkey.yaml
	Addr            string   // HOST:PORT
	DiagnosticAddrs []string // for /health and /metrics alone
	OPAConfig       string   // the path of OPA's configuration
	OPAOverrides    []string // KEY=VALUE, on top of it
	LogLevel        string
	LogFormat       string
}

// Serve runs OPA with the plugin until ctx ends or a signal stops it, and then drains.
//
// The routes are those of OPA's server, but the socket is ours: OPA's router
// cleans a path before any plugin sees it, and has no way to turn a route off.
func Serve(ctx context.Context, options Options) error {
	listener, err := net.Listen("tcp", options.Addr)
	if err != nil {
		return fmt.Errorf("%w; choose another HOST:PORT with --addr", err)
	}
	defer listener.Close()

	Register()
	params := runtime.NewParams()
	params.Addrs, params.DiagnosticAddrs, params.Router = &[]string{}, &options.DiagnosticAddrs, http.NewServeMux()
	params.ConfigFile, params.ConfigOverrides = options.OPAConfig, options.OPAOverrides
	params.Logging = runtime.LoggingConfig{Level: options.LogLevel, Format: options.LogFormat}
	params.GracefulShutdownPeriod = int(gracePeriod.Seconds())
	params.EnableVersionCheck = false
	params.ReadAstValuesFromStore = true // The settings are converted once, and not at each read.
	params.Hooks.Append(configHook{enable: true, path: options.Config})
	opa, err := runtime.NewRuntime(ctx, params)
	if err != nil {
		return err
	}
	opa.SetDistributedTracingLogging()
	p := opa.Manager.Plugin(pluginName).(*plugin)
	if p.broken != nil {
		return p.broken
	}

	front := &http.Server{
		Handler:     newGate(params.Router),
		ReadTimeout: 30 * time.Second,
		// A proxy must be the one to close an idle connection, or it may send on one that is closing.
		IdleTimeout: 2 * time.Hour,
		ErrorLog:    slog.NewLogLogger(p.logger.Handler(), slog.LevelError),
	}
	p.drain = func(ctx context.Context) {
		if err := front.Shutdown(ctx); err != nil {
			p.logger.Error("Some requests were cut short.", "err", errors.Join(err, front.Close()))
		}
	}

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	failure := make(chan error, 1)
	go func() {
		select {
		case <-ctx.Done():
		case <-opa.Manager.ServerInitializedChannel():
			p.logger.Info("Listening.", "addr", listener.Addr().String())
			if err := front.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
				failure <- err
				stop()
			}
		}
	}()
	err = opa.Serve(ctx)
	select {
	case cause := <-failure:
		return errors.Join(cause, err)
	default:
		return err
	}
}
