package recordcache

import "sync"

// A table is a bounded map that makes room at random. With 100,000 entries, the
// linked list of an LRU would be most of the garbage collector's work.
type table[V any] struct {
	limit   int
	mu      sync.RWMutex
	entries map[digest]V
}

func newTable[V any](limit int) *table[V] { return &table[V]{limit: limit, entries: map[digest]V{}} }

// get returns the zero value for a key that it lacks.
func (t *table[V]) get(key digest) V {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.entries[key]
}

func (t *table[V]) put(key digest, value V) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if _, held := t.entries[key]; !held && len(t.entries) >= t.limit {
		for other := range t.entries {
			delete(t.entries, other)
			break
		}
	}
	t.entries[key] = value
}
