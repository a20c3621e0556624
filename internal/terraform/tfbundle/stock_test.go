package tfbundle

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/engine"
	"github.com/opa-passkey/opa-passkey/internal/terraform/tfplan"
	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
	"github.com/opa-passkey/opa-passkey/plugin"
)

func TestOwnPlans(t *testing.T) {
	verdicts := judgeEverywhere(t, filepath.Join("testdata", "passkey.yaml"), filepath.Join("testdata", "plans", "*.json"))
	for name, want := range map[string]string{
		"allowed.json":      "Google Password Manager",
		"old-firmware.json": "only ever has firmware older than 5.7.0",
		"own-rule.json":     "acme_open",
		"u2f-key.json":      "Acme `U2F` Key is not on the allow list",
	} {
		got := verdicts[filepath.Join("testdata", "plans", name)]
		if got.Allow != (name == "allowed.json") || !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("%s: got %+v, want %q", name, got, want)
		}
	}
}

func TestPlansOfTheRealProviders(t *testing.T) {
	root := testenv.Shared(t, "terraform", "plans")
	judgeEverywhere(t, filepath.Join(root, "passkey.yaml"), filepath.Join(root, "*", "*", "plan.json"))
}

// notPlans are what a pipeline may pass by mistake.
var notPlans = []string{`{}`, `"plan"`, `{"run": {}}`, `{"plan": {}, "run": {}}`, `{"format_version": "1.0", "values": {}}`}

// judgeEverywhere wants of stock OPA and Conftest the decisions of the plan command, which it returns by file.
// Each program runs once for all the plans.
func judgeEverywhere(t *testing.T, configPath, pattern string) map[string]tfplan.Decision {
	files, _ := filepath.Glob(pattern)
	if len(files) == 0 {
		t.Fatal("there are no plans at", pattern)
	}
	gate, err := newGate(t, configPath)
	if err != nil {
		t.Fatal(err)
	}
	var verdicts map[string]tfplan.Decision
	if !t.Run("plan", func(t *testing.T) { verdicts = judgeAsPlanDoes(t, configPath, files) }) {
		t.FailNow()
	}
	t.Run("opa", func(t *testing.T) { checkOPA(t, gate, files, verdicts) })
	t.Run("conftest", func(t *testing.T) { checkConftest(t, gate, files, verdicts) })
	return verdicts
}

func judgeAsPlanDoes(t *testing.T, configPath string, files []string) map[string]tfplan.Decision {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	policy, err := engine.Load(t.Context(), engine.Options{Settings: plugin.Settings{Config: configPath}, ModelsOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	defer policy.Close()
	types, err := tfplan.ResourceTypes(t.Context(), policy)
	if err != nil {
		t.Fatal(err)
	}
	verdicts := map[string]tfplan.Decision{}
	for _, file := range files {
		plan, err := tfplan.Read(bytes.NewReader(readFile(t, file)), types)
		if err == nil {
			verdicts[file], err = tfplan.Judge(t.Context(), policy, tfplan.Request{Plan: plan})
		}
		if err != nil {
			t.Fatal(file, err)
		}
	}
	return verdicts
}

// checkOPA gives the archive each plan bare and as HCP Terraform wraps it, and then what is no plan.
func checkOPA(t *testing.T, gate *Gate, files []string, verdicts map[string]tfplan.Decision) {
	var archive bytes.Buffer
	if err := gate.WriteArchive(&archive); err != nil {
		t.Fatal(err)
	}
	var inputs []string
	for _, file := range files {
		plan := string(readFile(t, file))
		inputs = append(inputs, plan, `{"run": {"id": "run-1"}, "plan": `+plan+`}`)
	}
	const query = `[answer | some one in input; answer := [data.authenticators.terraform.decision, data.authenticators.terraform.deny] with input as one]`
	opa := exec.CommandContext(t.Context(), "go", "run", "-ldflags=-w", "github.com/open-policy-agent/opa", "eval", "--format=raw", "--stdin-input",
		"--bundle", writeFile(t, filepath.Join(t.TempDir(), "gate.tar.gz"), archive.Bytes()), query)
	opa.Stdin = strings.NewReader("[" + strings.Join(slices.Concat(inputs, notPlans), ",") + "]")
	var answers [][2]json.RawMessage
	if run(t, opa, 0, &answers); len(answers) != len(inputs)+len(notPlans) {
		t.Fatalf("got %d answers, want one for each of %d inputs", len(answers), len(inputs)+len(notPlans))
	}
	for i, answer := range answers {
		var got tfplan.Decision
		var deny []string
		if err := errors.Join(json.Unmarshal(answer[0], &got), json.Unmarshal(answer[1], &deny)); err != nil {
			t.Fatal(err)
		}
		switch {
		case !sameFindings(deny, got.Reasons):
			t.Errorf("deny is %q, want the reasons of %+v", deny, got)
		case i < len(inputs) && !reflect.DeepEqual(got, verdicts[files[i/2]]):
			t.Errorf("%s: got %+v, want %+v", files[i/2], got, verdicts[files[i/2]])
		case i >= len(inputs) && (got.Allow || got.Reasons[0].Code != "input_invalid"):
			t.Errorf("%s: got %+v, want input_invalid", notPlans[i-len(inputs)], got)
		}
	}
}

// checkConftest runs it with no flag but the output's format, beside a folder named as it expects.
func checkConftest(t *testing.T, gate *Gate, files []string, verdicts map[string]tfplan.Decision) {
	conftest := exec.CommandContext(t.Context(), testenv.Program(t, "conftest"), "test", "--output=json")
	conftest.Dir = t.TempDir()
	if _, err := gate.WriteFolder(filepath.Join(conftest.Dir, "policy")); err != nil {
		t.Fatal(err)
	}
	wanted := map[string]tfplan.Decision{}
	for i, file := range files {
		wanted[writeFile(t, filepath.Join(conftest.Dir, fmt.Sprint(i, ".json")), readFile(t, file))] = verdicts[file]
	}
	for name := range wanted {
		conftest.Args = append(conftest.Args, name)
	}
	type messages []struct{ Msg string }
	texts := func(all messages) (texts []string) {
		for _, message := range all {
			texts = append(texts, message.Msg)
		}
		return texts
	}
	var results []struct {
		Filename           string
		Failures, Warnings messages
	}
	if run(t, conftest, 1, &results); len(results) != len(files) {
		t.Fatalf("got %d results, want one for each of %d plans", len(results), len(files))
	}
	for _, got := range results {
		if want := wanted[got.Filename]; !sameFindings(texts(got.Failures), want.Reasons) || !sameFindings(texts(got.Warnings), want.Warnings) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func sameFindings(sentences []string, findings []tfplan.Finding) bool {
	var want []string
	for _, f := range findings {
		want = append(want, strings.TrimPrefix(fmt.Sprintf("%s: %s (%s)", f.Address, f.Message, f.Code), ": "))
	}
	return slices.Equal(slices.Sorted(slices.Values(sentences)), slices.Sorted(slices.Values(want)))
}

func run(t *testing.T, command *exec.Cmd, status int, result any) {
	t.Helper()
	var stderr strings.Builder
	command.Stderr = &stderr
	output, err := command.Output()
	if command.ProcessState.ExitCode() != status || json.Unmarshal(output, result) != nil {
		t.Fatalf("%s: got %v, want exit status %d and JSON\n%s%s", command.Path, err, status, output, &stderr)
	}
}
