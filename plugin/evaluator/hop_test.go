package evaluator_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/passkey"
)

// BenchmarkHop gives the cost of the child: compare each pair's ns/decision.
func BenchmarkHop(b *testing.B) {
	requests := make([]passkey.Request, 4096)
	for i := range requests {
		token := issuer.SignInToken(fmt.Sprintf("user-%d", i), securityKey.NewCredential(), time.Now())
		requests[i] = passkey.Request{Evidence: token, Profile: "aal2", AsIssued: true}
	}
	for _, size := range []int{1, 1024} {
		for _, h := range homes {
			b.Run(fmt.Sprintf("batch=%d/home=%s", size, h.name), func(b *testing.B) {
				e, next := h.open(b, configure(b, "")), 0
				for b.Loop() {
					decisions, err := e.DecideBatch(b.Context(), requests[next:next+size])
					if err != nil || !decisions[0].Allow {
						b.Fatal("a sign-in was not allowed: ", err)
					}
					next = (next + size) % len(requests)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*size), "ns/decision")
			})
		}
	}
}
