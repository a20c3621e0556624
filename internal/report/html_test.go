package report

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/opa-passkey/opa-passkey/internal/audit"
	"github.com/opa-passkey/opa-passkey/internal/testenv"
)

// browse opens a page in headless Chromium, which can resolve no name.
func browse(t *testing.T, page string) context.Context {
	t.Helper()
	program, dir := testenv.Program(t, "chromium"), t.TempDir()
	path := filepath.Join(dir, "report.html")
	if err := os.WriteFile(path, []byte(page), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program), chromedp.NoSandbox, chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Env("HOME="+dir, "XDG_CONFIG_HOME="+dir, "XDG_CACHE_HOME="+dir),
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	if err := chromedp.Do(ctx, chromedp.Navigate("file://"+filepath.ToSlash(path))); err != nil {
		t.Fatal(err)
	}
	return ctx
}

func TestHTMLInABrowser(t *testing.T) {
	run, result, summary := sample(hostile)
	for i := range 9_999 {
		name := fmt.Sprintf("user-%d", i)
		summary.Affected = append(summary.Affected, &audit.User{Subject: name, Records: i + 2, Models: []string{"Example Key"}, Reasons: []string{"model_denied"}})
	}
	summary.DeniedUsers = 250_000
	page, _ := render(t, "html", run, result, summary)
	ctx := browse(t, page)

	const (
		rows       = `document.querySelectorAll("#affected tbody tr").length`
		firstUser  = `document.querySelector("#affected td").textContent`
		background = `getComputedStyle(document.querySelector("section")).backgroundColor`
		search     = chromedp.CSS("#affected input")
		byRecords  = chromedp.CSS("#affected th.n button")
	)
	look := chromedp.Steps()
	for _, step := range []struct {
		name             string
		action           chromedp.Action[chromedp.Void]
		expression, want string
	}{
		{"claims make no elements", look, `[document.images.length, document.scripts.length]`, "0,1"},
		{"claims are shown", look, firstUser + `.includes("<script>alert(1)</script> 鍵😀 [token]")`, "true"},
		{"nothing is fetched", look, `performance.getEntriesByType("resource").length`, "0"},
		{"the cut is told", look, `document.querySelector("#affected .caution").textContent.includes("first 10,000 of 250,000 users")`, "true"},
		{"one page at first", look, rows, "50"},
		{"show more", chromedp.Click(chromedp.CSS("#affected .more button")), rows, "200"},
		{"sort", chromedp.Click(byRecords), firstUser, "user-9998"},
		{"sort back", chromedp.Click(byRecords), firstUser + `.slice(0, 4)`, "=1+1"},
		{"search", chromedp.SendKeys(search, "KEY user-777"), rows, "11"},
		{"search in vain", chromedp.SendKeys(search, "x"), `document.querySelector("#affected .more span").textContent`, "Nothing matches."},
		{"dark", inTheDark("screen"), background, "rgb(24, 28, 37)"},
		{"print is never dark", inTheDark("print"), background, "rgb(255, 255, 255)"},
	} {
		if err := chromedp.Do(ctx, step.action); err != nil {
			t.Fatalf("%s: %v", step.name, err)
		}
		if got, err := chromedp.Run(ctx, chromedp.Evaluate[string]("String("+step.expression+")")); got != step.want {
			t.Errorf("%s: got %q (%v), want %q", step.name, got, err, step.want)
		}
	}
}

func inTheDark(media string) chromedp.Action[chromedp.Void] {
	return chromedp.Func(func(ctx context.Context, target *chromedp.Target) error {
		dark := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}
		_, err := cdp.Call(ctx, target, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: media, Features: dark})
		return err
	})
}
