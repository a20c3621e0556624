package config_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/config"
)

func TestVariablesAreThoseInUse(t *testing.T) {
	variables := func(text string) []string {
		path := filepath.Join(t.TempDir(), "passkey.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return config.Variables(path)
	}
	t.Setenv("WHERE", "/var/lib")
	equal(t, variables("# registry: ${OLD}\ntoken: {audience: '${NOT_EXPANDED}'}"), nil)
	equal(t, variables("registry: [broken"), nil)
	equal(t, variables("registry: ${WHERE}/${UNSET}.db"), []string{"WHERE", "UNSET"})
	equal(t, variables("registry: ${WHERE}"), []string{"WHERE"})

	t.Setenv("WHERE", "postgres://db/passkeys")
	if names := variables("registry: ${WHERE}"); !slices.Contains(names, "PGPASSWORD") {
		t.Errorf("a PostgreSQL URL uses only %v, want PGPASSWORD too", names)
	}
}
