package registry

import (
	"context"
	"errors"
)

// groupRows is the size at which a transaction takes on no more callers.
const groupRows = 1024

var errClosed = errors.New("it is closed")

// A writer runs one transaction at a time. Callers that arrive during one share
// the next, and so share its wait for the disk.
type writer struct {
	write    func(context.Context, []row) error
	requests chan request
	cancel   context.CancelFunc
	stopped  chan struct{}
}

type request struct {
	rows      []row
	abandoned <-chan struct{}
	result    chan error
}

func startWriter(write func(context.Context, []row) error) *writer {
	ctx, cancel := context.WithCancel(context.Background())
	w := &writer{write: write, requests: make(chan request), cancel: cancel, stopped: make(chan struct{})}
	go func() {
		defer close(w.stopped)
		for {
			select {
			case first := <-w.requests:
				w.commit(ctx, w.gather(first))
			case <-ctx.Done():
				return
			}
		}
	}()
	return w
}

func (w *writer) stop() {
	w.cancel()
	<-w.stopped
}

func (w *writer) put(ctx context.Context, rows []row) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	result := make(chan error, 1)
	select {
	case w.requests <- request{rows, ctx.Done(), result}:
	case <-w.stopped:
		return errClosed
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// gather returns first with the requests that are already waiting.
func (w *writer) gather(first request) []request {
	group := []request{first}
	for size := len(first.rows); size < groupRows; {
		select {
		case next := <-w.requests:
			group, size = append(group, next), size+len(next.rows)
		default:
			return group
		}
	}
	return group
}

// commit writes a group's rows, and gives up only when all of its callers have.
func (w *writer) commit(ctx context.Context, group []request) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		defer cancel()
		for _, r := range group {
			select {
			case <-r.abandoned:
			case <-ctx.Done():
			}
		}
	}()

	var rows []row
	for _, r := range group {
		rows = append(rows, r.rows...)
	}
	sortRows(rows)
	err := w.write(ctx, rows)
	for _, r := range group {
		r.result <- err
	}
}
