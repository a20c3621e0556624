package plugin

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/health/grpc_health_v1"
)

const (
	minBackoff = 50 * time.Millisecond
	maxBackoff = 5 * time.Second
	// checksPerTimeout is how many health checks fit in the hang timeout.
	checksPerTimeout = 10
)

var errClosed = errors.New("the evaluator is closed")

// A supervisor keeps one child running.
type supervisor struct {
	launcher *launcher
	state    atomic.Pointer[state]
	stop     context.CancelFunc
	stopped  chan struct{}
	closeErr error // set before stopped is closed
}

// A state is the latest child, or why there is none.
type state struct {
	child    *child
	err      error
	replaced chan struct{}
}

func supervise(launcher *launcher, first *child) *supervisor {
	ctx, stop := context.WithCancel(context.Background())
	s := &supervisor{launcher: launcher, stop: stop, stopped: make(chan struct{})}
	s.publish(first, nil)
	go s.run(ctx, first)
	return s
}

// acquire returns the running child. It waits out a restart, but not one that has failed.
func (s *supervisor) acquire(ctx context.Context) (*child, error) {
	for {
		state := s.state.Load()
		if state.err != nil {
			return nil, state.err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		select {
		case <-state.child.process.Exited():
		default:
			return state.child, nil
		}
		select {
		case <-state.replaced:
		case <-ctx.Done():
		}
	}
}

func (s *supervisor) close() error {
	s.stop()
	<-s.stopped
	return s.closeErr
}

func (s *supervisor) publish(c *child, err error) {
	if old := s.state.Swap(&state{child: c, err: err, replaced: make(chan struct{})}); old != nil {
		close(old.replaced)
	}
}

func (s *supervisor) run(ctx context.Context, c *child) {
	defer close(s.stopped)
	var delay backoff
	for c != nil {
		s.watch(ctx, c)
		if ctx.Err() != nil {
			break
		}
		_ = c.close() // The cause is logged next.
		s.launcher.Logger.Error("opa-passkey ended, and will be restarted", "pid", c.process.PID(), "cause", c.process.Cause())
		if c.served.Load() {
			delay = 0
		}
		c = s.restart(ctx, &delay)
	}
	s.publish(nil, errClosed)
	if c != nil {
		if err := c.close(); err != nil {
			s.closeErr = fmt.Errorf("closing opa-passkey: %w", err)
		}
	}
}

// restart tries until a child starts. It returns nil if ctx ends first.
func (s *supervisor) restart(ctx context.Context, delay *backoff) *child {
	for {
		select {
		case <-time.After(delay.next()):
		case <-ctx.Done():
			return nil
		}
		c, err := s.launcher.start(ctx)
		if err == nil {
			s.publish(c, nil)
			s.launcher.Logger.Info("opa-passkey was restarted", "pid", c.process.PID())
			return c
		}
		if ctx.Err() == nil {
			s.publish(nil, fmt.Errorf("opa-passkey could not be restarted: %w", err))
			s.launcher.Logger.Error("opa-passkey could not be restarted", "cause", err)
		}
	}
}

// watch returns when ctx ends or the child exits, and kills a child that stops
// answering. It counts ticks and not time, so that a host that was suspended
// does not blame its child.
func (s *supervisor) watch(ctx context.Context, c *child) {
	timeout := s.launcher.HangTimeout
	ticker := time.NewTicker(max(timeout/checksPerTimeout, time.Millisecond))
	defer ticker.Stop()
	answers := make(chan error, 1)
	for waited := 0; ; {
		select {
		case <-ctx.Done():
			return
		case <-c.process.Exited():
			return
		case err := <-answers:
			waited = 0
			if err != nil {
				c.process.Dismiss(exitTimeout)
			}
		case <-ticker.C:
			switch waited++; {
			case waited == 1:
				go func() {
					_, err := c.health.Check(ctx, &grpc_health_v1.HealthCheckRequest{})
					answers <- err
				}()
			case waited > checksPerTimeout:
				c.process.Abort(fmt.Errorf("it answered no health check for %s, and was killed", timeout))
			}
		}
	}
}

// A backoff is the last delay. The next is twice as long, within bounds.
type backoff time.Duration

func (b *backoff) next() time.Duration {
	*b = backoff(min(max(2*time.Duration(*b), minBackoff), maxBackoff))
	return time.Duration(*b)
}
