package engine

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/topdown"
)

func TestAValueListAnswersAsOPAsOwnCache(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	reused := ast.MustParseRef("data.a.b.c")
	for range 10 { // Each list is the last one, from the pool.
		ours, theirs, depth := newValueList(), topdown.NewVirtualCache(), 0
		for range 2000 {
			ref := reused[:2+random.IntN(3)]
			for i := 1; i < len(ref); i++ {
				ref[i] = ast.StringTerm(fmt.Sprint(random.IntN(5)))
			}
			got, gotUndefined := ours.Get(ref)
			want, wantUndefined := theirs.Get(ref)
			if got != want || gotUndefined != wantUndefined {
				t.Fatalf("%v is %v, %t; want %v, %t", ref, got, gotUndefined, want, wantUndefined)
			}
			switch step := random.IntN(300); {
			case step == 0:
				depth++
				ours.Push()
				theirs.Push()
			case step == 1 && depth > 0:
				depth--
				ours.Pop()
				theirs.Pop()
			case !wantUndefined:
				value := []*ast.Term{nil, ast.IntNumberTerm(step)}[min(step%8, 1)]
				ours.Put(ref, value)
				theirs.Put(ref, value)
			}
		}
		ours.release()
	}
}
