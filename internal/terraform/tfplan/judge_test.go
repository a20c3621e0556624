package tfplan

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
	"github.com/opa-passkey/opa-passkey/passkey"
	"github.com/opa-passkey/opa-passkey/plugin"
	"github.com/opa-passkey/opa-passkey/policies"
)

func load(t testing.TB, config string) *engine.Engine {
	t.Helper()
	for _, name := range []string{"HOME", "XDG_STATE_HOME"} {
		t.Setenv(name, t.TempDir())
	}
	policy, err := engine.Load(t.Context(), engine.Options{Settings: plugin.Settings{Config: config}, ModelsOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { policy.Close() })
	return policy
}

func judge(t testing.TB, policy *engine.Engine, file []byte) Decision {
	t.Helper()
	types, err := ResourceTypes(t.Context(), policy)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := Read(bytes.NewReader(file), types)
	if err != nil {
		t.Fatal(err)
	}
	decision, err := Judge(t.Context(), policy, Request{Plan: plan})
	if err != nil {
		t.Fatalf("%v\n%s", err, file)
	}
	return decision
}

func readFile(t testing.TB, path ...string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func (d Decision) deniesWith(codes ...passkey.Code) bool {
	return slices.ContainsFunc(d.Reasons, func(f Finding) bool { return slices.Contains(codes, f.Code) })
}

func TestPlansOfTheRealProviders(t *testing.T) {
	root := testenv.Shared(t, "terraform", "plans")
	policy := load(t, filepath.Join(root, "passkey.yaml"))
	plans, _ := filepath.Glob(filepath.Join(root, "*", "*", "plan.json"))
	if len(plans) == 0 {
		t.Fatal("there are no plans in", root)
	}
	for _, plan := range plans {
		var want struct {
			Allow bool
			OneOf []passkey.Code `json:"one_of"`
		}
		if err := json.Unmarshal(readFile(t, filepath.Dir(plan), "expect.json"), &want); err != nil {
			t.Fatal(err)
		}
		if got := judge(t, policy, readFile(t, plan)); got.Allow != want.Allow || got.deniesWith(want.OneOf...) == want.Allow {
			t.Errorf("%s: got %+v, want %+v", plan, got, want)
		}
	}
}

// A type that a rule reads and its package does not declare would never reach that rule.
func TestEveryResourceTypeIsDeclared(t *testing.T) {
	types, err := ResourceTypes(t.Context(), load(t, filepath.Join("testdata", "passkey.yaml")))
	if err != nil || types == nil {
		t.Fatalf("got %v and %v, want the types of every provider", types, err)
	}
	sources := policies.Sources()
	var providers []string
	for name := range sources {
		if dir := path.Dir(name); path.Dir(dir) == "authenticators/terraform/providers" {
			providers = append(providers, path.Base(dir))
		}
	}
	resourceType := regexp.MustCompile(`"((?:` + strings.Join(providers, "|") + `)_\w+)"`)
	for name, source := range sources {
		for _, match := range resourceType.FindAllStringSubmatch(source, -1) {
			if !slices.Contains(types, match[1]) {
				t.Errorf("%s reads %s; add it to the types of its provider", name, match[1])
			}
		}
	}
}

const forbidden = "ea9b8d66-4d01-1d21-3ce4-b6b48cb575d4"

// A faulty resource lists the forbidden model.
type faulty struct {
	Type  string `json:"type"`
	After any    `json:"after"`
}

func planOf(resources ...string) []byte {
	return fmt.Appendf(nil, `{"format_version": "1.2", "resource_changes": [%s]}`, strings.Join(resources, ","))
}

func (r faulty) change(t testing.TB, name string, after, unknown any) string {
	t.Helper()
	change, err := json.Marshal(struct {
		Actions []string `json:"actions"`
		After   any      `json:"after"`
		Unknown any      `json:"after_unknown"`
	}{[]string{"create"}, after, unknown})
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf(`{"address": "%s.%s", "type": %[1]q, "name": %[2]q, "change": %s}`, r.Type, name, change)
}

func faultyResources(t testing.TB) (resources []faulty) {
	t.Helper()
	if err := json.Unmarshal(readFile(t, "testdata", "faulty.json"), &resources); err != nil {
		t.Fatal(err)
	}
	return resources
}

// In Rego a rule that meets a value it did not expect is undefined, and so denies nothing.
// Whatever becomes of any one value of a faulty resource, it must not pass.
func TestNoValueHidesAFault(t *testing.T) {
	policy := load(t, filepath.Join("testdata", "passkey.yaml"))
	for _, resource := range faultyResources(t) {
		if got := judge(t, policy, planOf(resource.change(t, "x", resource.After, false))); !got.deniesWith(passkey.ModelNotAllowed) {
			t.Fatalf("%s: got %+v, want model_not_allowed", resource.Type, got)
		}
		for _, edit := range edits(resource.After) {
			plan := planOf(resource.change(t, "x", edit.value, edit.unknown))
			if !strings.Contains(string(plan), forbidden) && !strings.Contains(fmt.Sprint(edit.unknown), "true") {
				continue
			}
			if got := judge(t, policy, plan); got.Allow {
				t.Errorf("allowed %s; want a denial", plan)
			}
		}
	}
}

type edit struct{ value, unknown any }

// edits are the ways to replace one part of a value, by something else or by an unknown.
func edits(value any) []edit {
	all := []edit{{nil, true}}
	for _, other := range []any{nil, false, 1, "x", []any{nil}, map[string]any{}} {
		all = append(all, edit{other, false})
	}
	switch value := value.(type) {
	case []any:
		for i := range value {
			for _, inner := range edits(value[i]) {
				list, marks := slices.Clone(value), make([]any, len(value))
				list[i], marks[i] = inner.value, inner.unknown
				all = append(all, edit{list, marks})
			}
		}
	case map[string]any:
		for name := range value {
			for _, inner := range edits(value[name]) {
				object := maps.Clone(value)
				object[name] = inner.value
				all = append(all, edit{object, map[string]any{name: inner.unknown}})
			}
		}
	}
	return all
}
