//go:build unix

package cli

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
)

// TestDocs runs the sh blocks of each page as a reader would: from top to bottom, in one
// shell, in a copy of the repository's root. Every command must succeed. An output block
// holds lines that the sh block before it must print, where … stands for anything.
// A block in any other language is not run, and is for what needs the reader's own systems.
func TestDocs(t *testing.T) {
	root := testenv.Root(t)
	for _, page := range docPages(root) {
		t.Run(strings.TrimSuffix(filepath.Base(page), ".md"), func(t *testing.T) {
			// The sidecar's port may be taken on this machine.
			steps := stepsOf(strings.ReplaceAll(textOf(t, root, page), ":8181", fmt.Sprint(":", testenv.FreePort(t))))
			if len(steps) == 0 {
				return
			}
			t.Parallel()
			outputs, err := runSteps(t, root, steps)
			if err != nil {
				last := len(outputs) - 1
				t.Fatalf("%s: want every command of this block to succeed:\n%s\n%v, after printing:\n%s", page, steps[last].commands, err, outputs[last])
			}
			for i, step := range steps {
				for _, line := range step.prints {
					if !linePattern(line).MatchString(outputs[i]) {
						t.Errorf("%s: want the line %q from\n%s\nwhich printed:\n%s", page, line, step.commands, outputs[i])
					}
				}
			}
		})
	}
}

// A docStep is an sh block, with the lines of the output blocks that follow it.
type docStep struct {
	commands string
	prints   []string
}

func stepsOf(page string) (steps []docStep) {
	for _, block := range codeBlocks(page) {
		switch block.language {
		case "sh":
			steps = append(steps, docStep{commands: block.text})
		case "output":
			last := &steps[len(steps)-1]
			last.prints = append(last.prints, strings.Split(block.text, "\n")...)
		}
	}
	return steps
}

// linePattern matches a line of output, however its columns are padded.
func linePattern(line string) *regexp.Regexp {
	words := strings.Fields(regexp.QuoteMeta(line))
	return regexp.MustCompile(`(?m)^\s*` + strings.ReplaceAll(strings.Join(words, `\s+`), "…", `(?s:.*)`) + `\s*$`)
}

// runSteps returns what each step printed, up to the one that failed.
func runSteps(t *testing.T, root string, steps []docStep) ([]string, error) {
	const separator = "-- the next block --"
	scratch := t.TempDir()
	clone := filepath.Join(scratch, "opa-passkey")
	for _, folder := range []string{"examples", "policies", "schemas"} {
		if err := os.CopyFS(filepath.Join(clone, folder), os.DirFS(filepath.Join(root, folder))); err != nil {
			t.Fatal(err)
		}
	}
	script := fmt.Sprintf(goStandIn, testenv.Program(t, "go"), os.Getenv("HOME"), root, scratch)
	for _, step := range steps {
		script += "echo '" + separator + "'\n" + step.commands + "\n"
	}
	log, err := os.Create(filepath.Join(scratch, "output")) // A pipe would stay open while a server runs.
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()

	ctx, cancel := context.WithTimeout(t.Context(), 8*time.Minute) // for a server that was left in the foreground
	defer cancel()
	shell := exec.CommandContext(ctx, testenv.Program(t, "bash"), "-e", "-c", script)
	shell.Dir, shell.Stdout, shell.Stderr, shell.SysProcAttr = clone, log, log, &syscall.SysProcAttr{Setpgid: true}
	nowhere := "http://" + testenv.FreeAddress(t) // No page's command may reach the network.
	shell.Env = []string{
		"HOME=" + filepath.Join(scratch, "home"), "TMPDIR=" + scratch, "PATH=" + os.Getenv("PATH"),
		"https_proxy=" + nowhere, "http_proxy=" + nowhere, "no_proxy=localhost,127.0.0.1",
	}
	for _, variable := range os.Environ() {
		if strings.HasPrefix(variable, "GO") || strings.HasPrefix(variable, "CGO_") { // so that go finds its caches
			shell.Env = append(shell.Env, variable)
		}
	}
	if err := shell.Start(); err != nil {
		t.Fatal(err)
	}
	err = shell.Wait()
	_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) // There may be nothing left running.
	return strings.Split(textOf(t, log.Name()), separator+"\n")[1:], err
}

// goStandIn gives the copy, which has no Go source, a go command. It builds from the real
// root. Of go test and go install, it checks only that their packages exist.
const goStandIn = `go() {
	case "$1 $2" in
	"run ./cmd/opa-passkey") opa-passkey "${@:3}" ;;
	run*) HOME='%[2]s' GOPROXY=off '%[1]s' -C '%[3]s' build -buildvcs=false -o '%[4]s/program' "$2" && '%[4]s/program' "${@:3}" ;;
	test* | install*) for word; do [[ $word != ./* ]] || ls -d '%[3]s'/"${word%%...}" || return; done ;;
	"env GOPATH") echo '%[4]s' ;;
	*) echo "the test of the docs does not run go $1"; return 1 ;;
	esac
}
`
