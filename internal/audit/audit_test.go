package audit

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/opa-passkey/opa-passkey/internal/scan"
	"github.com/opa-passkey/opa-passkey/internal/scan/export"
	"github.com/opa-passkey/opa-passkey/passkey"
	"github.com/opa-passkey/opa-passkey/plugin"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// An event is the evidence of these tests. With a model it is a registration.
type event struct {
	IsComplete       bool `json:"isComplete"`
	User, Key, Model string
}

func line(user, key, model string) string {
	text, _ := json.Marshal(event{true, user, key, model})
	return string(text)
}

// onlyModel allows the model that the profile names. The real evaluator is met in internal/cli.
type onlyModel struct {
	plugin.Evaluator
	sync.Mutex
	models                 map[string]string
	rememberErr, decideErr error
	remembered             []string
	edit                   func(*passkey.Decision)
}

func newEvaluator() *onlyModel { return &onlyModel{models: map[string]string{}} }

func parse(request passkey.Request) (e event) {
	_ = json.Unmarshal([]byte(request.Evidence), &e) // Anything else is nobody's event.
	return e
}

func (o *onlyModel) Remember(_ context.Context, requests ...passkey.Request) (n int, _ error) {
	o.Lock()
	defer o.Unlock()
	for _, request := range requests {
		o.remembered = append(o.remembered, request.Evidence)
		if e := parse(request); e.Model != "" {
			o.models[e.Key] = e.Model
			n++
		}
	}
	return n, o.rememberErr
}

func (o *onlyModel) DecideBatch(_ context.Context, requests []passkey.Request) (decisions []passkey.Decision, _ error) {
	for _, request := range requests {
		e := parse(request)
		d := passkey.Decision{Allow: o.models[e.Key] == request.Profile, Profiles: []string{request.Profile}, Facts: passkey.Facts{
			Verified: true, Passkey: true, Subject: e.User, PasskeyID: e.Key, IssuedAt: request.At,
			Authenticator: passkey.Authenticator{Name: o.models[e.Key], Assurance: passkey.Claimed},
		}}
		if !d.Allow {
			d.Reasons = []passkey.Finding{{Code: passkey.ModelNotAllowed, Message: "Once."}, {Code: passkey.ModelNotAllowed, Message: "Twice."}}
		}
		if e.Model != "" {
			d.Facts.Ceremony = passkey.Registration
		}
		if o.edit != nil {
			o.edit(&d)
		}
		decisions = append(decisions, d)
	}
	return decisions, o.decideErr
}

var noon = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

func newAudit(t *testing.T, evaluator plugin.Evaluator, lines ...string) *Audit {
	t.Helper()
	in, err := scan.Open(t.Context(), []string{scan.Stdin}, scan.Options{Stdin: strings.NewReader(strings.Join(lines, "\n")), SpoolDir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(in.Close)
	return &Audit{Export: export.New(in.Files, ""), Policy: Policy{evaluator, "good"}, At: noon}
}

func run(t *testing.T, a *Audit) (results []Result, _ *Summary) {
	t.Helper()
	summary, err := a.Run(t.Context(), func(r *Result) error {
		results = append(results, *r)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return results, summary
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func manyLines(users int) (lines []string) {
	for i := range users {
		user := fmt.Sprint("user-", i)
		lines = append(lines, line(user, user, ""), line(user, user, []string{"good", "bad"}[i%2]))
	}
	return lines
}

func TestOrderAndCoresChangeNoDecision(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	lines, random := manyLines(1500), rand.New(rand.NewPCG(1, 2))
	for _, cores := range []int{1, 3, 16} {
		runtime.GOMAXPROCS(cores)
		random.Shuffle(len(lines), reflect.Swapper(lines))
		results, summary := run(t, newAudit(t, newEvaluator(), lines...))
		equal(t, "count", summary.Count, Count{1500, 1500})
		for i, result := range results {
			user := parse(passkey.Request{Evidence: lines[i]}).User
			even := (user[len(user)-1]-'0')%2 == 0
			if result.Source.Line != i+1 || result.Decision.Facts.Subject != user || result.Decision.Allow != even {
				t.Fatalf("on %d cores, line %d of %s gives %+v; want that line and user, with allow %t", cores, i+1, user, result, even)
			}
		}
	}
}

func TestARefusedRecordIsDeniedInItsPlace(t *testing.T) {
	good, cut := line("user-1", "k", "good"), `{"accessToken":"eyJhbGci`
	results, summary := run(t, newAudit(t, newEvaluator(), cut, good, cut, cut, good, cut))
	for i, result := range results {
		equal(t, fmt.Sprint("line ", i+1), result.Decision.Allow, i%3 == 1)
	}
	equal(t, "reason", summary.Reasons[0].Code, passkey.InputInvalid)
	equal(t, "count", summary.Count, Count{2, 4})
	equal(t, "repeats", summary.Repeats, 1)
}

func TestSummary(t *testing.T) {
	a := newAudit(t, newEvaluator(),
		line("both", "1", "good"), line("both", "2", "bad"), line("both", "2", ""), line("both", "2", ""),
		line("only-good", "3", "good"), line("only-bad", "4", "bad"), line("unseen", "5", ""))
	a.Other = &Policy{newEvaluator(), "bad"}
	results, s := run(t, a)

	equal(t, "repeat", []bool{results[2].Repeat, results[3].Repeat}, []bool{false, true})
	equal(t, "totals", []int{s.Allowed, s.Denied, s.Repeats, s.Users, s.DeniedUsers, s.LockedOut}, []int{2, 5, 1, 4, 3, 2})
	equal(t, "days", s.Days, map[time.Time]Count{noon.Add(-12 * time.Hour): {2, 5}})
	equal(t, "top model", *s.Models[0], Model{Name: "bad", Assurance: passkey.Claimed, Count: Count{0, 4}, Users: 2, Reasons: []Frequency{{"model_not_allowed", 4}}})
	equal(t, "last model", s.Models[2].Name, "(registration not seen)")
	equal(t, "reason", *s.Reasons[0], Cause{passkey.ModelNotAllowed, 5, 3, export.Source{File: "-", Line: 2}, []Frequency{{"Once.", 5}}})

	users := func(list []*User) (names []string) {
		for _, user := range list {
			names = append(names, fmt.Sprint(user.Subject, " ", user.Records, " ", user.All))
		}
		return names
	}
	lost, gained := s.Comparison.Lost, s.Comparison.Gained
	equal(t, "affected", users(s.Affected), []string{"only-bad 1 true", "unseen 1 true", "both 3 false"})
	equal(t, "lost", users(lost.List), []string{"only-good 1 true", "both 1 false"})
	equal(t, "gained", users(gained.List), []string{"only-bad 1 true", "both 3 false"})
	equal(t, "movements", []int{lost.Records, lost.Users, lost.All, gained.Records, gained.Users, gained.All}, []int{2, 2, 1, 4, 2, 1})
}

func TestTrialAndMonitorModeNameWhoWouldLoseAccess(t *testing.T) {
	evaluator, why := newEvaluator(), []passkey.Finding{{Code: passkey.FIPSRequired}}
	evaluator.edit = func(d *passkey.Decision) {
		d.Trial = &passkey.Trial{Allow: d.Facts.PasskeyID != "1", Profiles: []string{"next"}, Reasons: why}
		if d.Facts.PasskeyID == "3" {
			d.Monitored, d.Matched = why, []string{"assign[1]"}
		}
	}
	_, s := run(t, newAudit(t, evaluator, line("a", "1", "good"), line("a", "2", "good"), line("b", "3", "good"), line("c", "4", "bad")))
	who := func(m Movement) string { return fmt.Sprint(m.Users, m.All, m.List[0].Subject, m.List[0].Reasons) }
	equal(t, "lost on trial", who(s.Trial.Lost), "1 0a[fips_required]")
	equal(t, "gained on trial", who(s.Trial.Gained), "1 1c[model_not_allowed]")
	equal(t, "lost once enforced", who(s.Enforced.Lost), "1 1b[fips_required]")
	equal(t, "denied", []int{s.Denied, s.Trial.Denied, s.Enforced.Denied}, []int{1, 1, 2})
	equal(t, "profiles", s.Profiles, []string{"good", "next"})
	equal(t, "matched", s.Matched, map[string]bool{"assign[1]": true})
}

func TestTheRegistryIsWrittenAfterJudgingWithRegistrationsFirst(t *testing.T) {
	signIn, registration := line("a", "1", ""), line("a", "1", "good")
	a, registry := newAudit(t, newEvaluator(), signIn, signIn, registration), newEvaluator()
	a.Registry = registry
	summary, err := a.Run(t.Context(), func(*Result) error {
		equal(t, "remembered while judging", len(registry.remembered), 0)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "remembered", registry.remembered, []string{registration, signIn})
	equal(t, "registrations", summary.Remembered, 1)
}

func TestTheFirstReadingSkipsOnlyWhatCannotRegister(t *testing.T) {
	token := func(claims string) string {
		return "eyJhbGciOiJFUzI1NiJ9." + base64.RawURLEncoding.EncodeToString([]byte(claims)) + ".c2ln"
	}
	signIn := token(`{"assertionData":"a"}`)
	want := []string{token(`{"attestationData":"a"}`), token(`{"\u0061ttestationData":"a"}`), `{"accessToken":"` + signIn + `"}`}
	evaluator := newEvaluator()
	run(t, newAudit(t, evaluator, append(want, signIn)...))
	equal(t, "given to the scratch registry", evaluator.remembered, want)
}

func TestAnOutageStopsTheRunAndIsNoDenial(t *testing.T) {
	lines := manyLines(3000)
	for _, code := range []passkey.Code{passkey.RegistryUnavailable, passkey.TokenKeysUnavailable} {
		for _, from := range []int{0, 1000} {
			evaluator, asked := newEvaluator(), 0
			evaluator.edit = func(d *passkey.Decision) {
				if asked++; asked > from {
					d.Allow, d.Reasons = false, []passkey.Finding{{Code: code}}
				}
			}
			a, registry := newAudit(t, evaluator, lines...), newEvaluator()
			a.Registry = registry
			_, err := a.Run(t.Context(), func(r *Result) error {
				if len(r.Decision.Reasons) == 1 {
					t.Errorf("%s was reported as a denial", code)
				}
				return nil
			})
			if err == nil || !strings.Contains(err.Error(), string(code)) || len(registry.remembered) > 0 || from == 0 && len(evaluator.remembered) > 0 {
				t.Errorf("%s from record %d: got %v after %d were read, want it to stop at once and write nothing", code, from, err, len(evaluator.remembered))
			}
		}
	}
}

func TestListsAreBoundedAndTotalsAreNot(t *testing.T) {
	const n = 3 * maxUsers
	c := newCounter(nil)
	for i := range 2 * n {
		id := fmt.Sprint(i % n)
		c.add(id, &Result{Decision: passkey.Decision{
			Reasons: []passkey.Finding{{Code: "shared", Message: id}, {Code: passkey.Code(id)}},
			Facts:   passkey.Facts{Subject: id, Authenticator: passkey.Authenticator{AAGUID: id}},
		}})
	}
	s := c.summary()
	equal(t, "totals", []int{s.Denied, s.Repeats, s.Users, s.LockedOut, s.Reasons[0].Users}, []int{2 * n, n, n, n, n})
	equal(t, "lists", []int{len(s.Affected), len(s.Models), len(s.Reasons), len(s.Reasons[0].Messages)}, []int{maxUsers, maxModels + 1, maxCauses, maxFrequencies})
	equal(t, "other models", s.Models[0].Denied, 2*(n-maxModels))
}

func TestAFailureEndsTheRun(t *testing.T) {
	failure, lines := errors.New("failure"), manyLines(3000)
	for name, arrange := range map[string]func(e *onlyModel, cancel func(error)) func(*Result) error{
		"remembering": func(e *onlyModel, _ func(error)) func(*Result) error { e.rememberErr = failure; return nil },
		"deciding":    func(e *onlyModel, _ func(error)) func(*Result) error { e.decideErr = failure; return nil },
		"writing":     func(*onlyModel, func(error)) func(*Result) error { return func(*Result) error { return failure } },
		"cancelled": func(_ *onlyModel, cancel func(error)) func(*Result) error {
			return func(*Result) error { cancel(nil); return nil }
		},
	} {
		ctx, cancel := context.WithCancelCause(t.Context())
		evaluator := newEvaluator()
		summary, err := newAudit(t, evaluator, slices.Repeat(lines, runtime.GOMAXPROCS(0))...).Run(ctx, arrange(evaluator, cancel))
		if want := cmp.Or(ctx.Err(), failure); summary != nil || !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", name, err, want)
		}
		cancel(nil)
	}
}

func TestAModelThatAlwaysSyncsIsNotDeviceBound(t *testing.T) {
	evaluator := newEvaluator()
	evaluator.edit = func(d *passkey.Decision) {
		d.Facts.Credential, d.Facts.Authenticator.Syncs = &passkey.Credential{BackupEligible: new(false)}, d.Facts.PasskeyID == "1"
	}
	_, s := run(t, newAudit(t, evaluator, line("a", "1", "good"), line("a", "2", "good")))
	equal(t, "storage", s.Storage, Storage{Synced: 1, DeviceBound: 1})
}
