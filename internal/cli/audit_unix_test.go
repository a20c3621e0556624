//go:build unix

package cli

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func (s *auditSite) start(command *exec.Cmd) (stdin io.WriteCloser, stdout io.ReadCloser, stderr *bytes.Buffer) {
	stdin, _ = command.StdinPipe() // Start reports any failure.
	stdout, _ = command.StdoutPipe()
	stderr = new(bytes.Buffer)
	command.Stderr = stderr
	if err := command.Start(); err != nil {
		s.Fatal(err)
	}
	return stdin, stdout, stderr
}

func TestAuditCleansUpOnASignal(t *testing.T) {
	s := newAuditSite(t)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		command := s.command("-")
		stdin, _, stderr := s.start(command)
		// This is more than a pipe holds, so the audit is reading by the time that it is written.
		if _, err := io.WriteString(stdin, strings.Repeat(s.signIns[0]+"\n", 2000)); err != nil {
			t.Fatal(err, stderr)
		}
		folders, _ := filepath.Glob(filepath.Join(s.temp, "*"))
		if info, err := os.Stat(strings.Join(folders, "")); err != nil || info.Mode().Perm() != 0o700 {
			t.Fatalf("%v is not one private folder: %v", folders, err)
		}
		if err := command.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if _ = command.Wait(); command.ProcessState.ExitCode() != exitFailed || !strings.Contains(stderr.String(), "interrupted") {
			t.Errorf("%v: %v\n%s", signal, command.ProcessState, stderr)
		}
		s.wantNothingLeft()
	}
}

func TestAuditCleansUpWhenItsOutputIsClosed(t *testing.T) {
	s := newAuditSite(t)
	s.write("many.txt", slices.Repeat(s.signIns, 1000)...)
	command := s.command("--format", "jsonl", "many.txt")
	_, stdout, stderr := s.start(command)
	stdout.Close()
	if _ = command.Wait(); command.ProcessState.ExitCode() != exitFailed || strings.Contains(stderr.String(), "error") {
		t.Errorf("%v\n%s", command.ProcessState, stderr)
	}
	s.wantNothingLeft()
}

func TestAuditReadsAPipeByName(t *testing.T) {
	s := newAuditSite(t)
	s.want(auditJoined+" "+auditJoined, strings.Join(slices.Concat(s.signIns, s.registrations), "\n"), "/dev/stdin")
}
