package mds

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

func TestKillDuringTheWrite(t *testing.T) {
	const variable = "MDS_TEST_WRITE_TO"
	if path := os.Getenv(variable); path != "" {
		t.Fatal("not killed: ", replaceFile(path, os.Stdin))
	}
	path := tempFile(t, []byte("old"))
	child := exec.CommandContext(t.Context(), must(os.Executable()), "-test.run=^TestKillDuringTheWrite$")
	child.Env = append(os.Environ(), variable+"="+path)
	input := must(child.StdinPipe())
	wantError(t, child.Start(), "")
	must(input.Write(bytes.Repeat([]byte("new"), 1<<20))) // More than a pipe holds, so the child is writing.
	wantError(t, child.Process.Kill(), "")
	_ = child.Wait() // It reports the kill.

	drafts := must(filepath.Glob(filepath.Join(filepath.Dir(path), draftPrefix(path)+"*")))
	if got := string(must(os.ReadFile(path))); got != "old" || len(drafts) != 1 || must(os.Stat(drafts[0])).Size() == 0 {
		t.Fatalf("the file holds %.10q beside the drafts %q; want it as it was, beside one half-written", got, drafts)
	}

	wantError(t, os.Chtimes(drafts[0], time.Time{}, time.Now().Add(-2*time.Hour)), "")
	wantError(t, replaceFile(path, strings.NewReader("new")), "")
	if got, files := string(must(os.ReadFile(path))), must(os.ReadDir(filepath.Dir(path))); got != "new" || len(files) != 1 {
		t.Errorf("the next write leaves %q among %v", got, files)
	}
}

func TestReplaceKeepsModeAndLink(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has other modes, and links need a privilege")
	}
	target, link := tempFile(t, []byte("old")), filepath.Join(t.TempDir(), "link")
	wantError(t, os.Symlink(target, link), "")
	wantError(t, replaceFile(link, strings.NewReader("new")), "")
	if got, mode := string(must(os.ReadFile(target))), must(os.Stat(target)).Mode(); got != "new" || mode != 0o600 {
		t.Errorf("the target holds %q with mode %v", got, mode)
	}
}
