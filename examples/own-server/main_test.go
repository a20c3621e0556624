package main

import (
	"context"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	virtual "github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/opa-passkey/opa-passkey/internal/cli"
	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv/browser"
)

// TestMain puts opa-passkey on PATH.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"opa-passkey": func() { os.Exit(cli.Main()) }})
}

func TestInChromium(t *testing.T) {
	site := httptest.NewUnstartedServer(nil)
	origin := "http://" + strings.Replace(site.Listener.Addr().String(), "127.0.0.1", "localhost", 1)
	dir := t.TempDir()
	settings := strings.Replace(string(must(os.ReadFile("passkey.yaml"))), "http://localhost:8080", origin, 1)
	if err := os.WriteFile(filepath.Join(dir, "passkey.yaml"), []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	policy, stopSidecar := startSidecar(t, dir)
	site.Config.Handler = must(newServer(origin, policy))
	site.Start()
	defer site.Close()

	tab := browser.Open(t, origin)
	must(chromedp.Call(tab, virtual.Enable, virtual.EnableParams{}))
	press := func(button, user string) string {
		if err := chromedp.Do(tab, chromedp.SetValue(chromedp.CSS("select"), user), chromedp.Click(chromedp.CSS("#"+button))); err != nil {
			t.Fatal(err)
		}
		return must(chromedp.Run(tab, chromedp.Poll[string](`document.querySelector("output").value`, chromedp.WithPollingTimeout(time.Minute))))
	}
	want := func(button, user, text string) {
		t.Helper()
		if got := press(button, user); !strings.Contains(got, text) {
			t.Fatalf("%s as %s: the page says %q, want %q", button, user, got, text)
		}
	}

	unplug := plugIn(tab, true)
	want("register", "user-001", "is registered")
	want("sign-in", "user-001", "Welcome, user-001")
	// An administrator is assigned a stricter profile, unless they have an exception.
	want("register", "user-002", "Use a security key")
	want("register", "user-003", "is registered")
	want("sign-in", "user-003", "Welcome, user-003")
	unplug()
	plugIn(tab, false)
	want("register", "user-002", "is registered")
	want("sign-in", "user-002", "Welcome, user-002")

	must(command(t.Context(), dir, "registry", "block", "--subject", "user-002", "--reason", "has left").Output())
	eventually(t, "the sidecar denies a blocked user", func() bool { return strings.Contains(press("sign-in", "user-002"), "blocked") })
	eventually(t, "the registry has the administrator's sign-in, under their profile", func() bool {
		for line := range strings.Lines(string(must(command(t.Context(), dir, "fleet", "--format", "json").Output()))) {
			if strings.Contains(line, `"username":"user-003@example.com"`) && strings.Contains(line, `"last_used"`) {
				return strings.Contains(line, `"allow":true,"profiles":["admins"]`)
			}
		}
		return false
	})

	stopSidecar()
	want("sign-in", "user-002", "could not be checked")
}

// plugIn adds a virtual authenticator, whose passkeys sync or do not.
func plugIn(tab context.Context, synced bool) (unplug func()) {
	added := must(chromedp.Call(tab, virtual.AddVirtualAuthenticator, virtual.AddVirtualAuthenticatorParams{Options: &virtual.VirtualAuthenticatorOptions{
		Protocol: virtual.AuthenticatorProtocolCtap2, Transport: virtual.AuthenticatorTransportUsb,
		HasUserVerification: true, IsUserVerified: true, AutomaticPresenceSimulation: true,
		DefaultBackupEligibility: synced, DefaultBackupState: synced,
	}}))
	return func() {
		must(chromedp.Call(tab, virtual.RemoveVirtualAuthenticator, virtual.RemoveVirtualAuthenticatorParams(added)))
	}
}

func command(ctx context.Context, dir string, arguments ...string) *exec.Cmd {
	c := exec.CommandContext(ctx, "opa-passkey", arguments...)
	c.Dir, c.Env = dir, append(os.Environ(), "HOME="+dir, "XDG_STATE_HOME="+dir, "XDG_CACHE_HOME="+dir, "OPA_PASSKEY_CONFIG=")
	return c
}

func startSidecar(t *testing.T, dir string) (_ sidecar, stop func()) {
	address := testenv.FreeAddress(t)
	ctx, cancel := context.WithCancel(t.Context())
	serve := command(ctx, dir, "serve", "--addr", address, "--log-level", "error")
	serve.Stderr = os.Stderr
	if err := serve.Start(); err != nil {
		t.Fatal(err)
	}
	stop = func() {
		cancel()
		_ = serve.Wait() // It was killed.
	}
	t.Cleanup(stop)
	eventually(t, "the sidecar is ready", func() bool {
		response, err := http.Get("http://" + address + "/health?plugins")
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
	return sidecar("http://" + address), stop
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("after a minute, it is still not so that %s", what)
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
