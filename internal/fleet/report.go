package fleet

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/scan"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A Report is a fleet as the policy sees it on one day.
type Report struct {
	Options
	Passkeys []*Passkey
	People   []*Person
	Findings []*Finding

	Totals     Totals
	Profiles   []*Profile
	Models     []*Model
	Causes     []Cause
	Exceptions []Exception
	Blocks     []Block
	// Changes is nil until [Report.Compare] is called.
	Changes *Changes

	// Gaps name the first of the GapCount parts of the input that are missing. With any, the report is incomplete.
	Gaps     []string
	GapCount int
	// Notes say what the report leaves out or assumes.
	Notes []string

	Config  *config.Config
	Catalog *metadata.Catalog
}

// Report judges the inventory, which must not be added to afterwards.
func (inv *Inventory) Report(ctx context.Context) (*Report, error) {
	blocks := record.NewBlocks(inv.blocks...)
	inv.joinByPasskeyID()
	if inv.options.RecordsOnly {
		inv.passkeys = slices.DeleteFunc(inv.passkeys, func(p *Passkey) bool {
			return p.Authenticator.Basis == unregistered.Basis && !p.registered && !p.Listed
		})
	} else {
		inv.nameOwners()
		inv.joinEntraUsers(blocks)
		inv.joinRepeats()
	}
	inv.byID = nil
	labels := map[*passkey.Authenticator]string{}
	for _, p := range inv.passkeys {
		p.replayCounters()
		if a := p.Authenticator; labels[a] == "" {
			labels[a] = inv.engine.Catalog.Label(cmp.Or(a.ID, a.AAGUID))
		}
		p.Model = cmp.Or(p.Model, labels[p.Authenticator])
	}
	people := inv.gatherPeople()
	inv.listed = nil
	slices.SortStableFunc(inv.passkeys, comparePasskeys)
	if err := inv.judge(ctx, blocks); err != nil {
		return nil, err
	}
	for _, person := range people {
		slices.SortStableFunc(person.Passkeys, comparePasskeys)
		person.count()
	}
	r := &Report{
		Options: inv.options, Passkeys: inv.passkeys, People: people, Findings: inv.findings(people),
		Config: inv.engine.Config, Catalog: inv.engine.Catalog,
	}
	r.sumUp(inv)
	inv.noteLimits(r)
	r.Gaps, r.GapCount, r.Notes = inv.gaps, inv.gapCount, inv.notes
	return r, nil
}

func comparePasskeys(a, b *Passkey) int {
	if order := cmp.Or(cmp.Compare(a.RelyingParty, b.RelyingParty), cmp.Compare(a.Subject, b.Subject), a.RegisteredAt.Compare(b.RegisteredAt)); order != 0 {
		return order
	}
	return cmp.Compare(a.ID(), b.ID())
}

// noteLimits says where the report differs from a live decision.
func (inv *Inventory) noteLimits(r *Report) {
	settings, totals := r.Config, r.Totals
	inv.note(r.Catalog.Info().Stale(r.At), "the catalog is stale, and may lack revocations; run opa-passkey metadata update")
	asked, _ := settings.Profile(r.Profile) // New has found it.
	inv.note(asked.Mode == config.Monitor, "profile %s is in monitor mode, and is judged here as if it were enforced", asked.Name)
	inv.note(settings.CustomRulesNote() != "", "%s", settings.CustomRulesNote())
	inv.note(totals.Ownerless > 0, "%s without a subject counted towards no user", printable.Count(totals.Ownerless, "credential"))
	inv.note(totals.Undecided > 0, "%s counted as passing, though only a sign-in can show its algorithm or that it is not synced", printable.Count(totals.Undecided, "imported row"))
	inv.note(totals.Elsewhere > 0, "%s of other relying parties went unchecked", printable.Count(totals.Elsewhere, "credential"))
	if r.RecordsOnly {
		return
	}

	var lastUse time.Time
	var unclaimed, byName, unproven, nullSubjects int
	for _, p := range r.Passkeys {
		if p.LastUsed.After(lastUse) {
			lastUse = p.LastUsed
		}
		unclaimed += count(p.claims == "" && p.claimsAt.IsZero())
		byName += count(p.candidates != nil)
		nullSubjects += count(p.Listed && p.Subject != "" && scan.IsNull(p.Subject))
		unproven += count(p.Listed && p.Authenticator.Assurance == passkey.Reported && slices.ContainsFunc(p.Verdict.Reasons, isAssuranceTooLow))
	}
	for _, profile := range r.Profiles {
		inv.note(profile.Monitored && profile.Name != asked.Name, "profile %s is in monitor mode, so it denies nothing here; judge it with --profile", profile.Name)
	}
	inv.note(slices.ContainsFunc(r.Profiles, func(p *Profile) bool { return p.userVerification }), "user verification is not judged, since each sign-in shows its own; `opa-passkey audit` judges it")
	inv.note(settings.HasTrial(), "`trial` is not applied; `opa-passkey audit` shows whom it would deny")
	inv.note(len(settings.Assignments()) > 0 && unclaimed > 0, "no groups or other claims are known for %s, so `assign` gave them no profile", printable.Count(unclaimed, "passkey"))
	inv.note(nullSubjects > 0, "the first release stored NULL or the like as the subject of %s, which no sign-in can match; import that list again",
		printable.Count(nullSubjects, "imported row"))
	inv.note(byName > 0, "%s came with a name and no AAGUID, and each was judged as every model of that name", printable.Count(byName, "passkey"))
	inv.note(unproven > 0, "a list cannot prove a model, which denies %s; to judge what the list says, give the profile `min_assurance: reported` or, for Entra ID, `trust_provider: true`",
		printable.Count(unproven, "passkey"))
	inv.note(lastUse.IsZero() && len(r.Passkeys) > 0, "the input shows no use, so no passkey can be found dormant")
	inv.note(!lastUse.IsZero() && inv.daysSince(lastUse) >= r.DormantDays,
		"the last use in the input was on %s, so all that it shows is dormant; to report as of then, give --at", lastUse.Format(time.DateOnly))
}

func isAssuranceTooLow(reason passkey.Finding) bool { return reason.Code == passkey.AssuranceTooLow }

func count(is bool) int {
	if is {
		return 1
	}
	return 0
}

// Fails reports whether a passkey is denied, or a finding is urgent.
func (r *Report) Fails() bool {
	return r.Totals.Denied > 0 || slices.ContainsFunc(Kinds, func(k Kind) bool { return k.Urgent && len(r.FindingsOf(k.Code)) > 0 })
}

// FindingsOf returns the findings of one code.
func (r *Report) FindingsOf(code Code) []*Finding {
	from := slices.IndexFunc(r.Findings, func(f *Finding) bool { return f.Code == code })
	if from < 0 {
		return nil
	}
	to := from
	for to < len(r.Findings) && r.Findings[to].Code == code {
		to++
	}
	return r.Findings[from:to]
}
