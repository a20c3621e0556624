package sidecar

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/engine"
)

// errAmbiguousPath is the client's fault, where any other error is the proxy's.
var errAmbiguousPath = errors.New("servers disagree on what the path names")

// A clientRequest is what a client asked of the proxy. Rules read it as input.request.
type clientRequest struct{ method, host, path string }

func (c clientRequest) term() *ast.Term {
	return ast.ObjectTerm(
		ast.Item(ast.InternedTerm("method"), ast.StringTerm(c.method)),
		ast.Item(ast.InternedTerm("host"), ast.StringTerm(c.host)),
		ast.Item(ast.InternedTerm("path"), ast.StringTerm(c.path)),
	)
}

// readClientRequest reads only what the named proxy sets. Proxies pass on a
// client's other headers, so there is no falling back from one name to another.
func readClientRequest(r *http.Request, method string, proxy config.Proxy) (clientRequest, error) {
	var missing []string
	header := func(name string) string {
		values := r.Header.Values(name)
		if len(values) != 1 || values[0] == "" {
			missing = append(missing, "one "+name+" header")
			return ""
		}
		return values[0]
	}
	var host, target string
	switch proxy {
	case config.Nginx:
		method, host, target = header("X-Original-Method"), header("X-Forwarded-Host"), header("X-Original-URI")
	case config.Traefik, config.Caddy:
		method, host, target = header("X-Forwarded-Method"), header("X-Forwarded-Host"), header("X-Forwarded-Uri")
	case config.Envoy:
		if host, target = r.Host, afterProfile(r.RequestURI); target == "" {
			missing = append(missing, "the client's path after the profile")
		}
	default:
		return clientRequest{}, fmt.Errorf("forward_auth.proxy is %q, which is no known proxy", proxy)
	}
	if missing != nil {
		return clientRequest{}, fmt.Errorf("forward_auth.proxy is %s, but the request lacks %s; set the proxy up as in examples/sidecar", proxy, strings.Join(missing, " and "))
	}
	path, err := canonicalPath(target)
	return clientRequest{strings.ToUpper(method), canonicalHost(host), path}, err
}

// afterProfile returns what Envoy appended to the address of forward auth.
func afterProfile(target string) string {
	rest, ok := strings.CutPrefix(target, forwardAuthPrefix)
	if end := strings.IndexAny(rest, "/?"); ok && end >= 0 && rest[end] == '/' {
		return rest[end:]
	}
	return ""
}

// canonicalHost drops what does not change which site a server picks: case, the port and a final dot.
func canonicalHost(host string) string {
	if colon := strings.LastIndexByte(host, ':'); colon > strings.LastIndexByte(host, ']') {
		host = host[:colon]
	}
	return strings.TrimRight(strings.ToLower(host), ".")
}

// canonicalPath gives one spelling to all the targets that some server takes
// for the same path. It refuses dot segments, which browsers never send: one
// application serves /admin/../public as /public and the next as part of /admin,
// so either reading would let a request past some rule.
func canonicalPath(target string) (string, error) {
	escaped, _, _ := strings.Cut(target, "?")
	if !strings.HasPrefix(escaped, "/") || strings.Contains(escaped, "#") {
		return "", errAmbiguousPath
	}
	var path []byte
	for part := range strings.SplitSeq(escaped[1:], "/") {
		segments, ok := segmentsOf(part)
		if !ok {
			return "", errAmbiguousPath
		}
		for _, segment := range segments {
			if len(path) == 0 || path[len(path)-1] != '/' {
				path = append(path, '/')
			}
			path = append(path, segment...)
		}
	}
	return string(path), nil
}

// segmentsOf decodes what stands between two slashes, which may hide more of them.
func segmentsOf(part string) (segments []string, ok bool) {
	part, err := url.PathUnescape(part)
	if err != nil || strings.ContainsFunc(part, unicode.IsControl) {
		return nil, false
	}
	// Windows servers read a backslash as a slash.
	part = strings.ReplaceAll(strings.ToValidUTF8(part, "\uFFFD"), `\`, "/")
	// Java's servers ignore what follows a semicolon, even a hidden slash that others would follow.
	part, parameters, _ := strings.Cut(part, ";")
	segments = strings.Split(part, "/")
	return segments, !strings.Contains(parameters, "/") && !slices.Contains(segments, ".") && !slices.Contains(segments, "..")
}

var requestInput = ast.MustParseRef("input.request")

// readerOfRequest returns where a custom rule, or one that it rests on, reads input.request, or nil.
func readerOfRequest(compiler *ast.Compiler) *ast.Location {
	pending, seen := compiler.GetRulesWithPrefix(engine.CustomRules), map[*ast.Rule]bool{}
	for i := 0; i < len(pending); i++ {
		rule := pending[i]
		if seen[rule] {
			continue
		}
		seen[rule] = true
		reads := false
		ast.WalkRefs(rule, func(ref ast.Ref) bool {
			reads = reads || ref.HasPrefix(requestInput)
			return reads
		})
		if reads {
			return rule.Location
		}
		for dependency := range compiler.Graph.Dependencies(rule) {
			pending = append(pending, dependency.(*ast.Rule))
		}
	}
	return nil
}
