package config_test

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/passkeytest"
	"github.com/opa-passkey/opa-passkey/internal/testenv"
)

var update = flag.Bool("update", false, "rewrite schemas/config.schema.json")

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), path))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestSchemaIsCurrent(t *testing.T) {
	const path = "schemas/config.schema.json"
	if *update {
		write(t, filepath.Join(testenv.Root(t), path), string(config.Schema()))
	}
	if read(t, path) != string(config.Schema()) {
		t.Errorf("%s is out of date; run: go test ./internal/config -update", path)
	}
}

func TestManualNamesEveryKey(t *testing.T) {
	manual := read(t, "docs/configuration.md")
	var walk func(schema any)
	walk = func(schema any) {
		switch schema := schema.(type) {
		case []any:
			for _, choice := range schema {
				walk(choice)
			}
		case map[string]any:
			properties, _ := schema["properties"].(map[string]any)
			for key := range properties {
				if !regexp.MustCompile("[`.{]" + key + "[`.:]").MatchString(manual) {
					t.Errorf("the manual does not name %s", key)
				}
			}
			for _, member := range schema {
				walk(member)
			}
		}
	}
	var schema any
	if err := json.Unmarshal(config.Schema(), &schema); err != nil {
		t.Fatal(err)
	}
	walk(schema)
}

func TestManualsExamplesLoad(t *testing.T) {
	examples := strings.Split(read(t, "docs/configuration.md"), "```yaml\n")[1:]
	if len(examples) == 0 {
		t.Fatal("the manual has no examples")
	}
	t.Chdir(t.TempDir())
	write(t, "acme-root.pem", string(passkeytest.NewVendor("Acme").RootPEM()))
	for _, example := range examples {
		text, _, _ := strings.Cut(example, "```")
		if _, warnings := settle(t, text); len(warnings) > 0 {
			t.Errorf("%s\n%s", text, strings.Join(warnings, "\n"))
		}
	}
}
