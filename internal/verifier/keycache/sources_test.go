package keycache

import (
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/trust/token"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestSourcesJoinFilesAndURLs(t *testing.T) {
	retired := filepath.Join(t.TempDir(), "retired.json")
	if err := os.WriteFile(retired, []byte("\xef\xbb\xbf"+jwksOf("retired")), 0o600); err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/down" {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		_, _ = io.WriteString(w, jwksOf("current"))
	}))
	defer server.Close()

	for _, down := range []bool{false, true} {
		locations := []string{retired, server.URL}
		if down {
			locations = append(locations, server.URL+"/down")
		}
		sources := must(new(Sources).Reopen(locations, slog.New(slog.DiscardHandler)))
		defer sources.Close()
		for _, kid := range []string{"retired", "current"} {
			if set, err := sources.Keys(t.Context(), kid); err != nil || !set.Has(kid) || set != must(sources.Keys(t.Context(), kid)) {
				t.Errorf("%s, with a URL down %t: %v, or the set is not the same twice", kid, down, err)
			}
		}
		// While a URL is down, an unknown key may be one of its own.
		if _, err := sources.Keys(t.Context(), "unknown"); (err != nil) != down {
			t.Errorf("an unknown key, with a URL down %t: %v; want an error only while it is down", down, err)
		}
	}
}

func TestAKeyWithNoIDInAFileHidesNoURL(t *testing.T) {
	retired := filepath.Join(t.TempDir(), "retired.json")
	if err := os.WriteFile(retired, []byte(jwksOf("")), 0o600); err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(publishing("current"))
	defer server.Close()
	sources := must(new(Sources).Reopen([]string{retired, server.URL}, nil))
	defer sources.Close()
	if set := must(sources.Keys(t.Context(), "")); !set.Has("") || !set.Has("current") {
		t.Error("for a token with no kid, want the keys of both the file and the URL")
	}
}

func TestOpenNamesTheFileAndTheRemedy(t *testing.T) {
	path := filepath.Join(t.TempDir(), "keys.json")
	for content, want := range map[string]string{"<html>": "not a JWKS", "": "line 1", "{\"keys\":\n[],}": "line 2", `{"keys":[]}`: "holds no keys"} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := new(Sources).Reopen([]string{path}, nil); err == nil || !strings.HasPrefix(err.Error(), path) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v; want the path, and then %q", content, err, want)
		}
	}
}

func TestAFileOfKeysHasALimit(t *testing.T) {
	path, jwks := filepath.Join(t.TempDir(), "keys.json"), jwksOf("a")
	if err := os.WriteFile(path, []byte(jwks+strings.Repeat(" ", int(token.MaxKeySetSize.Bytes())-len(jwks))), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := new(Sources).Reopen([]string{path}, nil); err != nil {
		t.Errorf("at the limit: got %v, want the keys", err)
	}
	for _, size := range []int64{token.MaxKeySetSize.Bytes() + 1, 1 << 30} {
		if err := os.Truncate(path, size); err != nil {
			t.Fatal(err)
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := new(Sources).Reopen([]string{path}, nil)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), "4 MiB") || used > 32<<20 {
			t.Errorf("%d bytes: got %v after allocating %d, want the limit named and the file unread", size, err, used)
		}
	}
}
