package sidecar_test

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/cli"
	"github.com/opa-passkey/opa-passkey/internal/mds"
	"github.com/opa-passkey/opa-passkey/internal/sidecar"
	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
)

const (
	asCommand  = "SIDECAR_TEST_AS_COMMAND"
	serviceURL = "SIDECAR_TEST_MDS_URL"
	androidURL = "SIDECAR_TEST_ANDROID_URL"
	serviceCA  = "SIDECAR_TEST_MDS_ROOT"

	// otherBinary names an opa-passkey to run instead, so that a benchmark can compare two.
	otherBinary = "SIDECAR_TEST_BINARY"

	patience = 2 * time.Minute
)

// TestMain doubles as opa-passkey, so that the tests run it as a user does, signals and all.
func TestMain(m *testing.M) {
	if os.Getenv(asCommand) == "" {
		os.Exit(m.Run())
	}
	service := mds.Refresher{URL: cmp.Or(os.Getenv(serviceURL), "no-such-file"), AndroidURL: os.Getenv(androidURL)}
	if root, err := x509.ParseCertificate(must(base64.StdEncoding.DecodeString(os.Getenv(serviceCA)))); err == nil {
		service.Roots = []*x509.Certificate{root}
	}
	sidecar.RefreshCatalogFrom(service)
	os.Exit(cli.Main())
}

// A process is a program that runs until its test ends.
type process struct {
	t      testing.TB
	cmd    *exec.Cmd
	output *transcript
	reader *valve // leads to output
	exited chan struct{}
	url    string
}

func start(t testing.TB, cmd *exec.Cmd) *process {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no signals to reload or stop a process with")
	}
	p := &process{t: t, cmd: cmd, output: &transcript{}, exited: make(chan struct{})}
	p.reader = &valve{Writer: p.output}
	cmd.Stdout, cmd.Stderr = p.reader, p.reader
	check(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // The status is read from ProcessState.
		close(p.exited)
	}()
	t.Cleanup(func() {
		if status := p.stop(syscall.SIGTERM); status > 0 {
			t.Errorf("exit status %d, want 0", status)
		}
		if t.Failed() {
			output := p.output.String()
			t.Logf("%v ended with:\n%s", cmd.Args[1:], output[max(0, len(output)-6000):])
		}
	})
	return p
}

func (p *process) signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) } // It may have exited.

// stop returns the exit status, or -1 if the signal killed the process.
func (p *process) stop(signal os.Signal) int {
	p.signal(signal)
	return p.wait()
}

func (p *process) wait() int {
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Error("the process does not exit")
		p.signal(os.Kill)
		<-p.exited
	}
	return p.cmd.ProcessState.ExitCode()
}

// until waits for a condition, for as long as the process lives.
func (p *process) until(what string, condition func() bool) {
	p.t.Helper()
	for deadline := time.After(patience); !condition(); {
		select {
		case <-p.exited:
			p.t.Fatalf("the process exited before %s", what)
		case <-deadline:
			p.t.Fatalf("gave up waiting for %s", what)
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func (p *process) untilLogged(text string, times int) {
	p.t.Helper()
	p.until(fmt.Sprintf("%q was logged %d times", text, times), func() bool { return p.logged(text) >= times })
}

func (p *process) logged(text string) int { return strings.Count(p.output.String(), text) }

func (p *process) untilListening(addr string) {
	p.t.Helper()
	p.url = "http://" + addr
	p.until("it listened", func() bool { return listening(addr) })
}

func listening(addr string) bool {
	conn, err := net.Dial("tcp", addr)
	return err == nil && conn.Close() == nil
}

// command returns opa-passkey at the site, with a home of its own, and no right to check OPA's version.
func (s *site) command(args ...string) *exec.Cmd {
	versionCheck := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { s.t.Error("OPA's version check ran") }))
	s.t.Cleanup(versionCheck.Close)
	cmd := exec.Command(cmp.Or(os.Getenv(otherBinary), must(os.Executable())), args...)
	cmd.Dir = s.dir
	cmd.Env = append([]string{
		asCommand + "=1", "HOME=" + s.dir, "XDG_STATE_HOME=" + filepath.Join(s.dir, "state"),
		"GOCOVERDIR=" + cmp.Or(os.Getenv("GOCOVERDIR"), s.dir), "OPA_VERSION_CHECK_SERVICE_URL=" + versionCheck.URL,
	}, s.env...)
	return cmd
}

// run runs a command that must succeed, and returns its output.
func (s *site) run(args ...string) string {
	s.t.Helper()
	output, err := s.command(args...).CombinedOutput()
	if err != nil {
		s.t.Fatalf("%v: %v: %s", args, err, output)
	}
	return string(output)
}

var listeningLine = regexp.MustCompile(`"addr":"([^"]+)".*"Listening\."`)

func (s *site) serve(args ...string) *process {
	s.t.Helper()
	p := start(s.t, s.command(append([]string{"serve", "--addr=127.0.0.1:0"}, args...)...))
	p.untilLogged(`"Listening."`, 1)
	p.url = "http://" + listeningLine.FindStringSubmatch(p.output.String())[1]
	return p
}

func (s *site) runServer(args ...string) *process {
	s.t.Helper()
	addr := testenv.FreeAddress(s.t)
	p := start(s.t, s.command(append([]string{"run", "--server", "--addr=" + addr, "--set=plugins.passkey.config=passkey.yaml"}, args...)...))
	p.untilListening(addr)
	return p
}

// bothWays runs a test against serve, and against OPA's own server with the plugin.
func bothWays(t *testing.T, test func(t *testing.T, s *site, launch func(args ...string) *process)) {
	t.Run("serve", func(t *testing.T) { s := newSite(t); test(t, s, s.serve) })
	t.Run("run", func(t *testing.T) { s := newSite(t); test(t, s, s.runServer) })
}

// A transcript is a buffer that can be read while it is written.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (t *transcript) Write(b []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(b)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
