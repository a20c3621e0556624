// Package server is the child's side of the protocol.
package server

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/opa-passkey/opa-passkey/plugin"
	"github.com/opa-passkey/opa-passkey/plugin/internal/wire"
)

// exitGrace is how long the evaluator has to close once the host is gone.
const exitGrace = 3 * time.Second

// stderr is the real one: go-plugin replaces os.Stderr with a stream of its own.
var stderr = os.Stderr

// A Backend is what a child serves.
type Backend struct {
	// Variables names the environment variables that settings use, as far as
	// can be told from those that are set so far.
	Variables func(plugin.Settings) []string
	// New loads the evaluator.
	New func(context.Context, plugin.Settings) (plugin.Evaluator, error)
}

// Serve answers the host that started this process, until that host lets go or dies.
func Serve(backend Backend) error {
	if os.Getenv(wire.Handshake.MagicCookieKey) != wire.Handshake.MagicCookieValue {
		return errors.New("this command is started by a Go program, through plugin.Launch; to ask for decisions over HTTP, use the serve command")
	}
	// The host reads these records, and applies its own level.
	slog.SetDefault(slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelDebug})))

	service := &service{backend: backend}
	var running atomic.Pointer[grpc.Server]
	config := &goplugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         wire.Plugins(service),
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: os.Stderr, DisableTime: true}),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			server := grpc.NewServer(append(options,
				grpc.MaxRecvMsgSize(wire.MaxMessageSize), grpc.MaxSendMsgSize(wire.MaxMessageSize), grpc.WaitForHandlers(true))...)
			running.Store(server)
			return server
		},
	}
	done := make(chan struct{}, 2)
	go func() {
		goplugin.Serve(config)
		done <- struct{}{}
	}()
	go func() {
		// The host holds the other end of stdin, and every system closes that when the host dies.
		_, _ = io.Copy(io.Discard, os.Stdin)
		done <- struct{}{}
	}()
	<-done
	time.AfterFunc(exitGrace, func() { die("the evaluator did not close in time") })
	if server := running.Load(); server != nil {
		server.Stop() // Calls in flight end in errors, not in decisions made without the registry.
	}
	if err := service.close(); err != nil {
		die(err.Error())
	}
	return nil
}

// die ends the process, with a last line that the host reports as the cause.
func die(cause string) {
	_, _ = io.WriteString(stderr, "fatal error: "+cause+"\n")
	os.Exit(2)
}
