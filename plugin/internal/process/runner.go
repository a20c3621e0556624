package process

import (
	"context"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/go-plugin/runner"
)

// handshakeGrace lets a child that failed its handshake finish saying why.
const handshakeGrace = time.Second

// Runner lets go-plugin start the process, with env added to its environment.
// The runner that go-plugin brings would give it the host's standard input.
func (p *Process) Runner(env []string) runner.Runner { return adapter{p, env} }

type adapter struct {
	p   *Process
	env []string
}

func (a adapter) Start(context.Context) error { return a.p.start(a.env) }
func (a adapter) Name() string                { return a.p.Path() }
func (a adapter) Stdout() io.ReadCloser       { return a.p.stdout }

// Stderr is empty, since the log goes to the host's logger.
func (adapter) Stderr() io.ReadCloser { return io.NopCloser(strings.NewReader("")) }

func (adapter) Diagnose(context.Context) string { return "" }

func (a adapter) ID() string {
	if !a.p.Started() {
		return ""
	}
	return strconv.Itoa(a.p.PID())
}

func (a adapter) Wait(context.Context) error {
	// go-plugin has stopped reading, and a write must not block the child's end.
	_ = a.p.stdout.Close()
	return a.p.Cause()
}

func (a adapter) Kill(context.Context) error {
	a.p.Dismiss(handshakeGrace)
	return nil
}

func (adapter) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (adapter) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
