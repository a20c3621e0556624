package fleet

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/opa-passkey/opa-passkey/internal/audit/report/frame"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
)

// A Code names a kind of [Finding].
type Code string

// A Finding is something to act on. It names a person, a passkey or a device.
type Finding struct {
	Code         Code   `json:"code"`
	RelyingParty string `json:"rp_id,omitempty"`
	Subject      string `json:"subject,omitempty"`
	Username     string `json:"username,omitempty"`
	PasskeyID    string `json:"passkey_id,omitempty"`
	DeviceID     string `json:"device_id,omitempty"`
	Message      string `json:"message"`
}

// A Kind describes the findings of one code.
type Kind struct {
	Code  Code
	Title string
	// Noun is what each of them names.
	Noun   string
	Remedy string
	// Urgent findings deny someone access, or may give it to someone else.
	Urgent bool
}

// The codes that are not a person's [Standing].
const (
	CounterRegressed Code = "counter_regressed"
	CredentialShared Code = "credential_shared"
	ModelAmbiguous   Code = "model_ambiguous"
	DeviceShared     Code = "device_shared"
	PasskeyDormant   Code = "passkey_dormant"
)

// Kinds are all the kinds of finding, the most pressing first.
var Kinds = []Kind{
	{Code(LockedOut), "Locked out", "person", "Give them a passkey that passes before the policy is enforced, or an exception until it arrives.", true},
	{CounterRegressed, "May be cloned", "passkey", "Ask its owner. If they cannot explain it, block the passkey, delete it at the identity provider and issue another.", true},
	{CredentialShared, "One key, several people", "passkey", "Whoever holds the key can sign in as any of them. Delete these passkeys, and have each person register their own.", true},
	{ModelAmbiguous, "Model cannot be told", "passkey", "Look at the device to learn its AAGUID, or have the profile treat all the models of that name alike.", false},
	{DeviceShared, "Shared device", "device", "Check that it is meant to be shared, as a front desk is. Otherwise one person may be using another's account.", false},
	{Code(OnePasskey), "Only one passkey", "person", "Have them register a second, so that a lost device is no call to the help desk.", false},
	{PasskeyDormant, "Dormant", "passkey", "Ask whether its owner still has it. If not, delete it at the identity provider.", false},
	{Code(NotEnrolled), "No passkey", "person", "Have them register one before passkeys are required.", false},
}

// shownNames is how many of a group a message names.
const shownNames = 5

// findings returns all findings, in the order of [Kinds]. A large fleet has one or two for each passkey,
// so those with the same message share it.
func (inv *Inventory) findings(people []*Person) []*Finding {
	byCode, messages := map[Code][]*Finding{}, map[string]string{}
	add := func(f Finding) {
		f.Message = cmp.Or(messages[f.Message], f.Message)
		messages[f.Message], byCode[f.Code] = f.Message, append(byCode[f.Code], &f)
	}
	for _, person := range people {
		if standing := person.Standing(); standing != Ready {
			add(Finding{Code: Code(standing), RelyingParty: person.RelyingParty, Subject: person.Subject, Username: person.Username, Message: person.describe()})
		}
	}
	holders := inv.holdersOfSharedKeys()
	for _, p := range inv.passkeys {
		mark := func(code Code, message string) {
			if message != "" {
				p.Findings = append(p.Findings, code)
				add(Finding{Code: code, RelyingParty: p.RelyingParty, Subject: p.Subject, Username: p.Username, PasskeyID: p.ID(), Message: message})
			}
		}
		mark(CounterRegressed, p.regression())
		if subjects := holders[p.fingerprint]; subjects != nil {
			mark(CredentialShared, "Its public key is registered to "+some(subjects)+".")
		}
		if p.Verdict.Ambiguous {
			mark(ModelAmbiguous, fmt.Sprintf("Its list gives only the name %s. The %d models of that name differ: some pass and some do not, "+
				"so the report cannot tell, and counts it as denied.", p.Model, len(p.candidates)))
		}
		mark(PasskeyDormant, inv.dormancy(p))
	}
	for _, device := range slices.Sorted(maps.Keys(inv.devices)) {
		if subjects := inv.devices[device]; len(subjects) > 1 {
			add(Finding{Code: DeviceShared, DeviceID: device, Message: "It was used by " + some(subjects) + "."})
		}
	}
	var all []*Finding
	for _, kind := range Kinds {
		all = append(all, byCode[kind.Code]...)
	}
	return all
}

func (p *Person) describe() (message string) {
	switch p.Standing() {
	case NotEnrolled:
		message = "The input shows no passkey of theirs."
	case OnePasskey:
		if message = "They have one passkey, and no spare."; len(p.Passkeys) > 1 {
			message = fmt.Sprintf("Only one of their %d passkeys passes.", len(p.Passkeys))
		}
	default:
		message = p.describeLockout()
	}
	if p.Disabled {
		message += " Their account is disabled."
	}
	return message
}

func (p *Person) describeLockout() string {
	var models, causes []string
	ambiguous := false
	for _, denied := range p.Passkeys {
		models, ambiguous = append(models, cmp.Or(denied.Model, "unknown model")), ambiguous || denied.Verdict.Ambiguous
		for _, reason := range denied.Verdict.Reasons {
			title := frame.CodeTitle(reason.Code)
			if title = strings.ToLower(title[:1]) + title[1:]; !slices.Contains(causes, title) {
				causes = append(causes, title)
			}
		}
	}
	slices.Sort(models)
	format := "Their passkeys (%s) are denied: %s."
	if ambiguous {
		format = "None of their passkeys (%s) is sure to pass: %s."
	} else if len(p.Passkeys) == 1 {
		format = "Their only passkey (%s) is denied: %s."
	}
	return fmt.Sprintf(format, some(slices.Compact(models)), strings.Join(causes, "; "))
}

func (p *Passkey) regression() string {
	if p.history == nil {
		return ""
	}
	earlier, later, _ := p.history.Regression()
	return fmt.Sprintf("Its signature counter was %d on %s, and then %d on %s. A counter only rises, so its key may have been copied.",
		earlier.SignCount, earlier.IssuedAt.Format(time.DateOnly), later.SignCount, later.IssuedAt.Format(time.DateOnly))
}

// holdersOfSharedKeys returns the subjects of each public key that has several.
func (inv *Inventory) holdersOfSharedKeys() map[[32]byte][]string {
	first, shared := map[[32]byte]string{}, map[[32]byte][]string{}
	for _, p := range inv.passkeys {
		if p.fingerprint == [32]byte{} || p.Subject == "" {
			continue
		}
		if holder, known := first[p.fingerprint]; !known {
			first[p.fingerprint] = p.Subject
		} else if holder != p.Subject {
			shared[p.fingerprint] = append(shared[p.fingerprint], holder, p.Subject)
		}
	}
	for key, subjects := range shared {
		slices.Sort(subjects)
		shared[key] = slices.Compact(subjects)
	}
	return shared
}

// dormancy says how long a passkey has been unused, if that is too long.
func (inv *Inventory) dormancy(p *Passkey) string {
	since, format := p.LastUsed, "It was last used on %s, %s before this report."
	switch {
	case !since.IsZero():
	case p.showsUse:
		since, format = p.RegisteredAt, "It has not been used since it was registered on %s, %s before this report."
	case !inv.watchedSince.IsZero() && (p.Source == fromRegistry || p.matchesTokens): // Its sign-ins would have been seen.
		since, format = inv.watchedSince, "No use of it has been seen since %s, %s before this report."
		if p.RegisteredAt.After(since) {
			since = p.RegisteredAt
		}
	}
	days := inv.daysSince(since)
	if since.IsZero() || days < inv.options.DormantDays {
		return ""
	}
	return fmt.Sprintf(format, since.UTC().Format(time.DateOnly), printable.Count(days, "day"))
}

// daysSince counts days and not hours, since the report is of a day.
func (inv *Inventory) daysSince(t time.Time) int {
	const day = 24 * time.Hour
	return int(inv.options.At.Truncate(day).Sub(t.Truncate(day)) / day)
}

func some(names []string) string {
	shown := frame.First(names, shownNames)
	if more := len(names) - len(shown); more > 0 {
		shown = append(slices.Clip(shown), printable.Count(more, "other"))
	}
	return english.WordSeries(shown, "and")
}
