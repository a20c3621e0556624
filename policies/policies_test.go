package policies_test

import (
	"strings"
	"testing"
	"time"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/tester"

	_ "github.com/opa-passkey/opa-passkey/builtins"
	"github.com/opa-passkey/opa-passkey/policies"
)

// TestRego compiles the bundle as `check --strict` does, and runs its own tests.
func TestRego(t *testing.T) {
	modules, store, err := tester.Load([]string{"authenticators"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	compiler := ast.NewCompiler().WithStrict(true).WithEnablePrintStatements(true).WithUseTypeCheckAnnotations(true)
	results, err := tester.NewRunner().SetCompiler(compiler).SetStore(store).SetModules(modules).
		SetTimeout(time.Minute).RunTests(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	ran := 0
	for result := range results {
		ran++
		t.Run(strings.TrimPrefix(result.Package, "data.")+"."+result.Name, func(t *testing.T) {
			if !result.Pass() {
				t.Errorf("%s: %s %s", result.Location, result, result.Output)
			}
		})
	}
	if ran == 0 {
		t.Fatal("no Rego test ran")
	}
}

func TestSourcesLeaveOutTests(t *testing.T) {
	sources := policies.Sources()
	if !strings.Contains(sources["authenticators/decision.rego"], "package authenticators") {
		t.Error("the decision is missing")
	}
	for path := range sources {
		if strings.HasSuffix(path, "_test.rego") {
			t.Errorf("%s is a test", path)
		}
	}
}
