package fleet

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/opa-passkey/opa-passkey/internal/base/parallel"
	"github.com/opa-passkey/opa-passkey/internal/trust/facts"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A Verdict is the policy's answer on a passkey, with no sign-in at hand.
type Verdict struct {
	Allow             bool
	Profiles          []string
	Reasons, Warnings []passkey.Finding
	// Undecided are the denials that only a sign-in can settle. They are not among the reasons.
	Undecided []passkey.Finding
	// Ambiguous is true if the passkey may be any of several models, of which only some pass. It then counts as denied.
	Ambiguous bool

	matched []string
}

// A question is all that the policy is told of a passkey. Most of a fleet asks one of a few.
type question struct {
	authenticator     *passkey.Authenticator
	algorithm         int
	synced, syncedNow flag
	regressed         bool
	claims            string
	block             *record.Block
	// These are set only for someone who has an exception, and for a passkey that has problems.
	subject, passkeyID string
	faulty             *Passkey
}

// A flag is a *bool that compares by its value.
type flag struct{ known, value bool }

func flagOf(b *bool) flag { return flag{b != nil, b != nil && *b} }

func (f flag) pointer() *bool {
	if !f.known {
		return nil
	}
	return &f.value
}

// judge gives each passkey its verdict.
func (inv *Inventory) judge(ctx context.Context, blocks *record.Blocks) error {
	excepted := map[string]bool{}
	for _, exception := range inv.engine.Config.Exceptions() {
		excepted[exception.Subject] = true
	}
	var questions []question
	positions := map[question]int{}
	for _, p := range inv.passkeys {
		p.block = cmp.Or(p.block, blocks.Match(p.identity(), inv.options.At))
		for _, q := range p.questions(excepted[p.Subject]) {
			if _, known := positions[q]; !known {
				positions[q], questions = len(questions), append(questions, q)
			}
		}
	}

	var answered atomic.Int64
	inv.progress.begin("Judging", func() float64 { return float64(answered.Load()) / float64(max(len(questions), 1)) })
	verdicts, err := parallel.Map(ctx, questions, func(ctx context.Context, q question) (*Verdict, error) {
		defer answered.Add(1)
		d, err := inv.engine.DecideRecord(ctx, q.facts(), inv.options.Profile, inv.options.At)
		return &Verdict{Allow: d.Allow, Profiles: d.Profiles, Reasons: d.Reasons, Warnings: d.Warnings, Undecided: d.Undecided, matched: d.Matched}, err
	})
	if err != nil {
		return err
	}
	combined := map[question]*Verdict{} // by the first model's question, which stands for the name
	for _, p := range inv.passkeys {
		asked := p.questions(excepted[p.Subject])
		if p.Verdict = verdicts[positions[asked[0]]]; len(asked) == 1 {
			continue
		}
		if combined[asked[0]] == nil {
			each := make([]*Verdict, len(asked))
			for i, q := range asked {
				each[i] = verdicts[positions[q]]
			}
			combined[asked[0]] = combine(each)
		}
		p.Verdict = combined[asked[0]]
	}
	return nil
}

// questions returns one for each model that the passkey may be.
func (p *Passkey) questions(excepted bool) []question {
	q := question{
		authenticator: p.Authenticator, algorithm: p.algorithm, synced: flagOf(p.Synced), syncedNow: flagOf(p.syncedNow),
		regressed: p.history != nil, claims: p.claims, block: p.block,
	}
	if p.Listed && !q.synced.value { // A list can show that a passkey is synced, but not that it never can be.
		q.synced = flag{}
	}
	if excepted {
		q.subject, q.passkeyID = p.Subject, p.PasskeyID
	}
	if p.Problems != nil {
		q.faulty = p
	}
	questions := []question{q}
	for i, candidate := range p.candidates {
		q.authenticator = candidate
		questions = append(questions[:i], q)
	}
	return questions
}

func (q question) facts() passkey.Facts {
	known := facts.Result{Facts: passkey.Facts{
		Verified: true, Problems: []passkey.Finding{}, Passkey: true,
		Subject: q.subject, PasskeyID: q.passkeyID, Authenticator: *q.authenticator,
		Credential: &passkey.Credential{Algorithm: q.algorithm, RegisteredBackupEligible: q.synced.pointer(), BackupEligible: q.syncedNow.pointer()},
	}}
	if q.claims != "" {
		known.Facts.Claims = []byte(q.claims)
	}
	if q.regressed {
		known.Facts.History = &passkey.History{CounterRegressed: true}
	}
	if q.faulty != nil {
		known.Facts.Verified, known.Facts.Problems = false, q.faulty.Problems
	}
	if q.block != nil {
		known = known.WithProblem(facts.Blocked(q.block))
	}
	return known.Facts
}

// combine sums up the verdicts on all the models of one name.
func combine(verdicts []*Verdict) *Verdict {
	first := verdicts[0]
	all := &Verdict{Allow: true, Profiles: first.Profiles}
	for _, v := range verdicts {
		all.Allow, all.Ambiguous = all.Allow && v.Allow, all.Ambiguous || v.Allow != first.Allow
		all.Reasons, all.Warnings = append(all.Reasons, v.Reasons...), append(all.Warnings, v.Warnings...)
		all.Undecided, all.matched = append(all.Undecided, v.Undecided...), append(all.matched, v.matched...)
	}
	all.Reasons, all.Warnings, all.Undecided = distinct(all.Reasons), distinct(all.Warnings), distinct(all.Undecided)
	slices.Sort(all.matched)
	all.matched = slices.Compact(all.matched)
	return all
}

func distinct(findings []passkey.Finding) []passkey.Finding {
	slices.SortFunc(findings, func(a, b passkey.Finding) int {
		return cmp.Or(cmp.Compare(a.Code, b.Code), cmp.Compare(a.Message, b.Message))
	})
	return slices.Compact(findings)
}
