// Package config loads and validates passkey.yaml, and resolves its profiles
// into the settings that the policy reads. It decides nothing, and uses no network.
package config

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/passkey"
)

const (
	// EnvVar names the configuration file when no flag does.
	EnvVar = "OPA_PASSKEY_CONFIG"
	// FileName is looked for in the working folder when nothing names a file.
	FileName = "passkey.yaml"
)

// A Config is a valid configuration. Its paths are absolute.
type Config struct {
	// Path is the file that was read, or "" if there is none.
	Path string
	// Inline is true if it came from [ParseInline]. Nothing may then default to the user's home folder.
	Inline bool

	Token        Token
	RelyingParty RelyingParty

	Catalog        string
	CatalogRefresh bool
	Models         []metadata.Override

	// Registry is a SQLite path or a PostgreSQL URL, which may hold a password.
	Registry string
	// Policy lists the user's Rego files and folders.
	Policy []string
	// IssuedKeys is the path of the table that [Config.OpenIssuedKeys] reads, or "".
	IssuedKeys string

	// Help is nil unless the configuration has some for a person who was denied.
	Help        *passkey.Help
	ForwardAuth ForwardAuth

	name, digest   string
	profiles       map[string]Profile
	defaultProfile string
	assign         []Assignment
	trial          trial
	exceptions     []Exception
	doubts         []Remark
	selectors      []located[Selector]
	amended        []located[string]
	certificates   []string // the files that models name
}

// Token says which tokens are accepted.
type Token struct {
	// JWKS lists files and URLs. The default is the issuer's URL.
	JWKS             []string
	Issuer, Audience string
	Required         bool
	// Cookie names the cookie in which forward auth looks for a token.
	Cookie string
}

// RelyingParty says where ceremonies may take place. What is empty is not checked.
type RelyingParty struct {
	ID                  string
	Origins, TopOrigins []string
}

// Load reads the file at path, else the one that $OPA_PASSKEY_CONFIG names, else
// ./passkey.yaml. With none of these, it returns the defaults.
func Load(path string) (*Config, error) {
	path, source := find(path)
	if path == "" {
		return Default(), nil
	}
	content, err := maxSize.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", source, err)
	}
	c, err := Parse(path, content)
	if err != nil {
		return nil, err
	}
	c.digest = c.digestWithFiles()
	return c, nil
}

// find returns the file that [Load] reads, or "", and what to call it in an error.
func find(given string) (path, source string) {
	if given != "" {
		return given, "the configuration"
	}
	if path := os.Getenv(EnvVar); path != "" {
		return path, "the configuration that $" + EnvVar + " names"
	}
	// A link to nowhere is a configuration gone missing, not a wish for the defaults.
	if _, err := os.Lstat(FileName); errors.Is(err, fs.ErrNotExist) {
		return "", ""
	}
	return FileName, "the configuration"
}

// Open is [Load] and [Config.OpenCatalog] together.
func Open(path string) (*Config, *metadata.Catalog, error) {
	c, err := Load(path)
	if err != nil {
		return nil, nil, err
	}
	catalog, err := c.OpenCatalog()
	return c, catalog, err
}

// Default returns the configuration that applies when there is no file.
func Default() *Config {
	return newDocument().resolve(&reader{})
}

// Parse reads content as the configuration file at path. If it is not
// valid the error is [Faults], each of which gives the file, the line and the remedy.
func Parse(path string, content []byte) (*Config, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, fmt.Errorf("locating the configuration: %w", err)
	}
	config, err := parse(&reader{file: path, dir: filepath.Dir(absolute)}, content)
	if err != nil {
		return nil, err
	}
	config.Path = absolute
	config.name = absolute
	return config, nil
}

// ParseInline reads a configuration that is not a file, and that messages call name. Its paths are
// relative to the working folder, and its catalog is the embedded one unless it names another.
func ParseInline(name string, content []byte) (*Config, error) {
	dir, err := os.Getwd()
	if err != nil {
		return nil, fmt.Errorf("locating the configuration's paths: %w", err)
	}
	config, err := parse(&reader{file: name, dir: dir, noHome: true}, content)
	if err != nil {
		return nil, err
	}
	config.Inline = true
	config.name = name
	return config, nil
}

func parse(r *reader, content []byte) (*Config, error) {
	doc := newDocument()
	if root := r.parse(r.decode(content)); root != nil {
		doc = documentShape.read(r, value{Node: root})
	}
	// References are followed only in a sound document, where they cannot fail in echo.
	if err := r.err(); err != nil {
		return nil, err
	}
	config := doc.resolve(r)
	if err := r.err(); err != nil {
		return nil, err
	}
	config.digest = fmt.Sprintf("%x", sha256.Sum256(content))
	return config, nil
}

// Files returns the configuration file and each file or folder that it names,
// but for the registry: a change to any of them calls for a reload.
func (c *Config) Files() []string {
	files := slices.Concat([]string{c.Path, c.Catalog, c.IssuedKeys}, c.Token.JWKS, c.Policy, c.certificates)
	files = slices.DeleteFunc(files, func(file string) bool { return file == "" || isURL(file) })
	slices.Sort(files)
	return slices.Compact(files)
}

// OpenCatalog returns the configured catalog with the configuration's own models on top.
func (c *Config) OpenCatalog() (*metadata.Catalog, error) {
	catalog, err := c.openCatalog(c.Catalog)
	if c.CatalogRefresh && errors.Is(err, fs.ErrNotExist) {
		catalog, err = c.openCatalog("") // The first refresh will write the file.
	}
	if err != nil {
		return nil, err
	}
	if catalog, err = catalog.With(c.Models); err != nil {
		return nil, fmt.Errorf("%s: %w", c.name, err)
	}
	return catalog, nil
}

func (c *Config) openCatalog(path string) (*metadata.Catalog, error) {
	if path == "" && c.Inline {
		return metadata.Embedded(), nil
	}
	return metadata.Open(path)
}

// ProfileNames returns the names of all profiles, the built-in ones included, sorted.
func (c *Config) ProfileNames() []string {
	return slices.Sorted(maps.Keys(c.profiles))
}

// Profile returns the named profile, or the default one if name is "".
func (c *Config) Profile(name string) (Profile, error) {
	profile, ok := c.profiles[cmp.Or(name, c.defaultProfile)]
	if !ok {
		return Profile{}, fmt.Errorf("there is no profile %s; use one of %s",
			printable.Quote(name), strings.Join(c.ProfileNames(), ", "))
	}
	return profile, nil
}
