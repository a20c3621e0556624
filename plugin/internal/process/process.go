// Package process runs a child that cannot outlive its host, and knows why it ended.
package process

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os/exec"
	"runtime"
	"slices"
	"sync/atomic"
	"time"
)

// pipeDelay bounds the wait for pipes that a dead child has passed on to others.
const pipeDelay = time.Second

// ErrExited is the [Process.Cause] of a child that exited with status 0.
var ErrExited = errors.New("exit status 0")

// A Process is a child whose standard input is its lifeline: it is to exit when
// that closes, as it does when the host dies by any means.
type Process struct {
	command *exec.Cmd
	log     *logWriter
	stdout  *io.PipeReader
	spoke   atomic.Bool

	// These contexts are one-way switches, which may be thrown before the start.
	dismissed, aborted context.Context
	dismiss            context.CancelFunc
	abort              context.CancelCauseFunc

	exited chan struct{}
	cause  error // set before exited is closed
}

// New returns a process that its [Process.Runner] will start.
func New(command *exec.Cmd, logger *slog.Logger) *Process {
	p := &Process{command: command, log: &logWriter{logger: logger}, exited: make(chan struct{})}
	p.dismissed, p.dismiss = context.WithCancel(context.Background())
	p.aborted, p.abort = context.WithCancelCause(context.Background())
	return p
}

func (p *Process) start(env []string) error {
	lifeline, err := p.command.StdinPipe()
	if err != nil {
		return err
	}
	var stdout *io.PipeWriter
	p.stdout, stdout = io.Pipe()
	p.command.Env = slices.Concat(p.command.Env, env)
	p.command.Stdout, p.command.Stderr = witness{stdout, &p.spoke}, p.log
	p.command.WaitDelay = pipeDelay
	p.command.SysProcAttr = dieWithHost()

	started := make(chan error)
	go func() {
		// Linux takes the thread that started a child for its parent, so this one must last.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := p.command.Start()
		if started <- err; err != nil {
			return
		}
		// Either fails only if the child has gone.
		context.AfterFunc(p.dismissed, func() { _ = lifeline.Close() })
		context.AfterFunc(p.aborted, func() { _ = p.command.Process.Kill() })
		p.cause = p.explain(p.command.Wait())
		_ = stdout.Close()
		close(p.exited)
	}()
	return <-started
}

func (p *Process) explain(exit error) error {
	if exit == nil {
		exit = ErrExited
	} else if cause := context.Cause(p.aborted); cause != nil {
		return cause
	}
	if words := p.log.finish(); words != "" {
		return fmt.Errorf("%w: %s", exit, words)
	}
	return exit
}

// Abort kills the process, and makes cause its [Process.Cause].
func (p *Process) Abort(cause error) { p.abort(cause) }

// Dismiss asks the process to exit, and kills it if it has not within grace. It does not wait.
func (p *Process) Dismiss(grace time.Duration) {
	if p.dismissed.Err() != nil {
		return
	}
	p.dismiss()
	time.AfterFunc(grace, func() { p.abort(fmt.Errorf("it did not exit within %s, and was killed", grace)) })
}

// Stop dismisses the process, waits for it, and returns its [Process.Cause].
func (p *Process) Stop(grace time.Duration) error {
	if !p.Started() {
		return ErrExited
	}
	p.Dismiss(grace)
	return p.Cause()
}

// Exited is closed when the process has ended.
func (p *Process) Exited() <-chan struct{} { return p.exited }

// Cause waits for the process to end, and says why it did. It is never nil.
func (p *Process) Cause() error {
	<-p.exited
	return p.cause
}

// Path returns the binary's.
func (p *Process) Path() string { return p.command.Path }

// Started reports whether there is, or was, a process.
func (p *Process) Started() bool { return p.command.Process != nil }

// PID returns the identifier of a started process.
func (p *Process) PID() int { return p.command.Process.Pid }

// Spoke reports whether the process has written to its standard output.
func (p *Process) Spoke() bool { return p.spoke.Load() }

// A witness notes that something was written.
type witness struct {
	io.Writer
	wrote *atomic.Bool
}

func (w witness) Write(b []byte) (int, error) {
	w.wrote.Store(true)
	return w.Writer.Write(b)
}
