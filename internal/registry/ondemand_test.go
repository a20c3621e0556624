package registry

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/passkey"
)

func TestOnDemandFindsARegistryThatAppearsLater(t *testing.T) {
	path, query := filepath.Join(t.TempDir(), "state", "registry.db"), Query{PasskeyID: "P"}
	var stores [2]Store
	for i := range stores {
		store, exists, err := OnDemand(t.Context(), path)
		if err != nil || exists {
			t.Fatalf("exists is %t, %v", exists, err)
		}
		defer store.Close()
		stores[i] = store
	}
	reader, writer := stores[0], stores[1]
	if found, err := reader.Find(t.Context(), query); found != nil || err != nil {
		t.Fatalf("got %v, %v", found, err)
	}
	if _, err := os.Stat(filepath.Dir(path)); err == nil {
		t.Error("reading made a folder")
	}
	if err := writer.Put(t.Context(), Record{PasskeyID: "P", Assurance: passkey.Reported, AAGUID: "aaaaaaaa-0000-4000-8000-000000000001"}); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		found, err := reader.Find(t.Context(), query)
		if len(found) == 1 {
			return
		}
		if err != nil || time.Now().After(deadline) {
			t.Fatalf("got %v, %v", found, err)
		}
	}
}
