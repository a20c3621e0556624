package recordcache

import "testing"

func TestATableMakesRoomOnlyForANewKey(t *testing.T) {
	const limit = 8
	table := newTable[int](limit)
	for i := 1; i <= 100; i++ {
		key := digest{byte(i)}
		table.put(key, -i)
		table.put(key, i)
		if got, size := table.get(key), len(table.entries); got != i || size != min(i, limit) {
			t.Fatalf("got %d among %d entries, want %d among %d", got, size, i, min(i, limit))
		}
	}
}
