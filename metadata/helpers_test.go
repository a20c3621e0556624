package metadata

import (
	"strings"
	"testing"
	"time"
)

const (
	proID  = "aaaaaaaa-0000-4000-8000-000000000001"
	nanoID = "aaaaaaaa-0000-4000-8000-000000000002"
)

var (
	keyA, keyB, keyC = strings.Repeat("a", 40), strings.Repeat("b", 40), strings.Repeat("c", 40)

	today = time.Date(2026, time.June, 15, 12, 0, 0, 0, time.UTC)
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantError(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got the error %v, want %q", err, phrase)
	}
}
