package config_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/config"
)

func TestALinkToRulesThatAreGoneIsAnError(t *testing.T) {
	dir := t.TempDir()
	rule := write(t, filepath.Join(dir, "a.rego"), "package a")
	link := func(name string) ([]string, error) {
		if err := os.Symlink("gone", filepath.Join(dir, name)); err != nil {
			t.Skip(err)
		}
		return config.PolicyFiles(dir)
	}
	if files, err := link(".#a.rego"); err != nil || len(files) != 1 || files[0] != rule {
		t.Errorf("got %q and the error %v, want an editor's hidden link passed over", files, err)
	}
	if files, err := link("shared"); err == nil || !strings.Contains(err.Error(), "shared is a link that leads nowhere") {
		t.Errorf("got %q and the error %v, want one that names the link", files, err)
	}
}
