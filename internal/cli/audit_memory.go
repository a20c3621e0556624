package cli

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// With the program's code and SQLite's pages, this keeps a million tokens under 200 MiB.
const auditMemory = 136 << 20

// holdMemory has the collector work to a budget until ctx ends. Left alone, it
// lets the heap grow to twice what is in use. The budget rises for an audit that
// needs more, which would otherwise do little but collect.
func holdMemory(ctx context.Context) {
	if os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for tick := time.Tick(time.Second); ; {
		metrics.Read(live)
		debug.SetMemoryLimit(max(auditMemory, int64(live[0].Value.Uint64())*3/2))
		select {
		case <-tick:
		case <-ctx.Done():
			return
		}
	}
}
