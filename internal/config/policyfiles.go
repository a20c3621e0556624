package config

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/base/sizelimit"
)

// MaxPolicyFile is the most that one file of Rego or data may hold.
const MaxPolicyFile sizelimit.MiB = 64

// PolicyFiles returns root if it is a file, or else the Rego and the data files under it, tests and hidden files aside.
func PolicyFiles(root string) (files []string, err error) {
	if info, err := os.Stat(root); err != nil || !info.IsDir() {
		return []string{root}, err
	}
	entries, err := os.ReadDir(root)
	for _, entry := range entries {
		name, path := entry.Name(), filepath.Join(root, entry.Name())
		switch {
		case strings.HasPrefix(name, "."): // Kubernetes keeps a second copy of a ConfigMap in ..data.
		case entry.Type() == fs.ModeSymlink && leadsNowhere(path): // It may have led to a folder of rules that deny.
			return nil, fmt.Errorf("%s is a link that leads nowhere; restore what it led to, or remove it", path)
		case entry.IsDir() || entry.Type() == fs.ModeSymlink && isDir(path):
			nested, err := PolicyFiles(path)
			if err != nil {
				return nil, err
			}
			files = append(files, nested...)
		case IsDataFile(name), strings.HasSuffix(name, ".rego") && !strings.HasSuffix(name, "_test.rego"):
			files = append(files, path)
		}
	}
	return files, err
}

func leadsNowhere(link string) bool {
	_, err := os.Stat(link)
	return err != nil
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// DataFileNames are those of the files that an OPA bundle loads as data.
var DataFileNames = []string{"data.json", "data.yaml", "data.yml"}

// IsDataFile reports whether a file has one of the [DataFileNames].
func IsDataFile(path string) bool { return slices.Contains(DataFileNames, filepath.Base(path)) }

// DataPath returns where under data the content of a file lies: at the folders between root and it.
func DataPath(root, file string) []string {
	folder, err := filepath.Rel(root, filepath.Dir(file))
	if err != nil || folder == "." || root == file {
		return nil
	}
	return strings.Split(filepath.ToSlash(folder), "/")
}
