package registry

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
)

func TestWaitingCallersShareATransaction(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var sizes []int
		disk := make(chan error)
		w := startWriter(func(ctx context.Context, rows []row) error {
			sizes = append(sizes, len(rows))
			select {
			case err := <-disk:
				return err
			case <-ctx.Done():
				return ctx.Err()
			}
		})
		defer w.stop()
		call := func(ctx context.Context) chan error {
			result := make(chan error, 1)
			go func() { result <- w.put(ctx, make([]row, 1)) }()
			synctest.Wait()
			return result
		}

		alone, abandonAlone := context.WithCancel(t.Context())
		impatient, abandonImpatient := context.WithCancel(t.Context())
		call(alone)
		call(impatient)
		second, third := call(t.Context()), call(t.Context())

		abandonAlone() // Its write is stuck, and must not hold up the others.
		synctest.Wait()
		abandonImpatient() // Its write is shared, and must go on.
		synctest.Wait()
		if len(second)+len(third) != 0 {
			t.Fatal("a caller was answered before the write ended")
		}
		full := errors.New("disk full")
		disk <- full
		if !errors.Is(<-second, full) || !errors.Is(<-third, full) {
			t.Error("not every caller heard of the failure")
		}
		if !slices.Equal(sizes, []int{1, 3}) {
			t.Errorf("transactions of %v rows, want 1 and 3", sizes)
		}
	})
}
