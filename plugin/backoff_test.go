package plugin

import (
	"slices"
	"testing"
)

func TestBackoffDoublesToItsLimit(t *testing.T) {
	var delay backoff
	var got []int64
	for range 9 {
		got = append(got, delay.next().Milliseconds())
	}
	if want := []int64{50, 100, 200, 400, 800, 1600, 3200, 5000, 5000}; !slices.Equal(got, want) {
		t.Errorf("the delays are %v ms, want %v", got, want)
	}
}
