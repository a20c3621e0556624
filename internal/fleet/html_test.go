package fleet_test

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/opa-passkey/opa-passkey/internal/fleet"
	"github.com/opa-passkey/opa-passkey/internal/fleet/report"
	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv/browser"
)

const hostile = "=1+1 <img src=x><script>alert(1)</script> \x1b[31m"

// hostileReport has 60 people, of whom the one who is locked out has markup, an escape and a token in their name and label.
func hostileReport(t *testing.T) (r *fleet.Report, token string) {
	token = issuer.SignInToken("u0", key.NewCredential(), now)
	list := fmt.Sprintf("id,aaguid,sub,username,label\np0,$PHONE,u0,%[1]s %[2]s,%[1]s %[2]s\n", hostile, token)
	for i := 1; i < 60; i++ {
		list += fmt.Sprintf("p%d,$KEY,u%[1]d\n", i)
	}
	return newSite(t, trusting+noPhones+"default_profile: no-phones").report(fleet.Options{}, list), token
}

func TestNoFormatLetsTextActOrShowsAToken(t *testing.T) {
	r, token := hostileReport(t)
	outputs := map[string]*strings.Builder{}
	for _, format := range report.Formats {
		outputs[format] = new(strings.Builder)
		check(t, report.Write(outputs[format], r, report.Options{Format: format}))
	}
	for _, format := range report.CheckFormats {
		outputs["check "+format] = new(strings.Builder)
		check(t, report.NewCheck(r, nil).Write(outputs["check "+format], format))
	}
	for format, output := range outputs {
		text := output.String()
		if !strings.Contains(text, "[token]") || strings.Contains(text, token[len(token)-30:]) || strings.Contains(text, "\x1b") ||
			strings.HasSuffix(format, "csv") && strings.Contains(text, ",=1+1") {
			t.Errorf("%s: want [token] in the name, and no token, escape or formula, in:\n%.1500s", format, text)
		}
	}
}

func TestHTMLInABrowser(t *testing.T) {
	r, _ := hostileReport(t)
	var page strings.Builder
	check(t, report.Write(&page, r, report.Options{Format: "html"}))
	tab := browser.Open(t, "file://"+filepath.ToSlash(filepath.Join(write(t, map[string]string{"fleet.html": page.String()}), "fleet.html")))

	const (
		rows    = `document.querySelectorAll("#people tbody tr").length`
		visible = `document.querySelector("#people .passkeys li").checkVisibility()`
	)
	look := chromedp.Steps()
	for _, step := range []struct {
		name             string
		action           chromedp.Action[chromedp.Void]
		expression, want string
	}{
		{"names make no elements", look, `[document.images.length, document.scripts.length]`, "0,1"},
		{"nothing is fetched", look, `performance.getEntriesByType("resource").length`, "0"},
		{"the worst off come first", look, `document.querySelector("#people summary").textContent.includes("<script>alert(1)</script>")`, "true"},
		{"one page at first", look, rows + `+","+` + visible, "50,false"},
		{"a person opens", chromedp.Click(chromedp.CSS("#people summary")), visible, "true"},
		{"search finds a passkey", chromedp.SendKeys(chromedp.CSS("#people input"), "example key p59"), rows, "1"},
		{"a phone needs no sideways scroll", chromedp.EmulateViewport(360, 800), `document.documentElement.scrollWidth`, "360"},
	} {
		check(t, chromedp.Do(tab, step.action))
		if got := evaluate(tab, step.expression); got != step.want {
			t.Errorf("%s: got %q, want %q", step.name, got, step.want)
		}
	}
}

func evaluate(tab context.Context, expression string) string {
	got, err := chromedp.Run(tab, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		return err.Error()
	}
	return got
}
