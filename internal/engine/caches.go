package engine

import (
	"slices"
	"sync"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/topdown"
)

// OPA builds two trees of maps during each query, to keep the data that it has
// read and the values that it has worked out. For a query as short as a decision,
// that is a fifth of the work. These stand in for them.

// fixedData is a [topdown.BaseCache] that holds all of data, which never changes.
type fixedData struct{ root ast.Value }

func (d fixedData) Get(ref ast.Ref) ast.Value {
	value, _ := d.root.Find(ref[1:]) // What is not there is nil.
	return value
}

func (fixedData) Put(ast.Ref, ast.Value) {}

// maxListed is as many values as are quicker to search than to index.
const maxListed = 32

// A valueList is a [topdown.VirtualCache] that allocates nothing for a short
// query. It is emptied after each, so no value passes from one to the next.
type valueList struct {
	values []listed
	keys   []*ast.Term // the memory of their refs
	frames []frame     // each "with" starts one
}

type listed struct {
	ref   ast.Ref
	value *ast.Term // nil for undefined
}

type frame struct {
	firstValue, firstKey int
	overflow             topdown.VirtualCache
}

var valueLists = sync.Pool{New: func() any { return new(valueList) }}

func newValueList() *valueList {
	list := valueLists.Get().(*valueList)
	list.Push()
	return list
}

func (l *valueList) release() {
	for len(l.frames) > 0 {
		l.Pop()
	}
	valueLists.Put(l)
}

func (l *valueList) top() *frame { return &l.frames[len(l.frames)-1] }

func (l *valueList) Push() {
	l.frames = append(l.frames, frame{firstValue: len(l.values), firstKey: len(l.keys)})
}

func (l *valueList) Pop() {
	l.values = slices.Delete(l.values, l.top().firstValue, len(l.values))
	l.keys = slices.Delete(l.keys, l.top().firstKey, len(l.keys))
	l.frames = slices.Delete(l.frames, len(l.frames)-1, len(l.frames))
}

func (l *valueList) Get(ref ast.Ref) (value *ast.Term, undefined bool) {
	if known := l.find(ref); known != nil {
		return known.value, known.value == nil
	}
	if overflow := l.top().overflow; overflow != nil {
		return overflow.Get(ref)
	}
	return nil, false
}

func (l *valueList) Put(ref ast.Ref, value *ast.Term) {
	switch known, top := l.find(ref), l.top(); {
	case known != nil:
		known.value = value
	case len(l.values)-top.firstValue < maxListed:
		l.keys = append(l.keys, ref...) // The caller reuses ref.
		l.values = append(l.values, listed{l.keys[len(l.keys)-len(ref):], value})
	default:
		if top.overflow == nil {
			top.overflow = topdown.NewVirtualCache()
		}
		top.overflow.Put(ref, value)
	}
}

// Keys is only for OPA's debugger.
func (l *valueList) Keys() []ast.Ref { return nil }

func (l *valueList) find(ref ast.Ref) *listed {
	for i := l.top().firstValue; i < len(l.values); i++ {
		// Refs mostly differ at their ends.
		if known := &l.values[i]; len(known.ref) == len(ref) && known.ref[len(ref)-1].Equal(ref[len(ref)-1]) && known.ref.Equal(ref) {
			return known
		}
	}
	return nil
}
