package config

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
)

// No error here quotes the location: it may hold a password.
var registryShape = scalar(textSchema, "a SQLite path or a postgres:// URL", func(r *reader, text string) (string, error) {
	location, err := expand(text)
	switch {
	case err != nil:
		return "", err
	case isPostgres(location):
		return location, nil
	case isURL(location), connectionString.MatchString(location):
		return "", errors.New("not a kind of registry; write a SQLite file's path, or a URL that starts with postgres://")
	}
	return r.path(location)
})

var (
	// A bare $VAR is left alone, since passwords have dollar signs.
	variable = regexp.MustCompile(`\$\{([A-Za-z_]\w*)\}`)
	// PostgreSQL's other notation, which would otherwise become a file named after a password.
	connectionString = regexp.MustCompile(`(^|\s)(host|dbname|user|password)\s*=`)
)

func expand(text string) (string, error) {
	if strings.Contains(variable.ReplaceAllString(text, ""), "${") {
		return "", errors.New("a variable is malformed; write ${NAME}, with no default")
	}
	for _, match := range variable.FindAllStringSubmatch(text, -1) {
		if os.Getenv(match[1]) == "" {
			return "", fmt.Errorf("the environment variable %s is empty or not set; set it", match[1])
		}
	}
	expanded := variable.ReplaceAllStringFunc(text, func(match string) string { return os.Getenv(strings.Trim(match, "${}")) })
	return strings.TrimSpace(expanded), nil // A secret read from a file often ends in a line break.
}

func isPostgres(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}
