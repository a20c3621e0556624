package fleet

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/fleet/source"
)

// A Person is a subject of a relying party.
type Person struct {
	RelyingParty, Subject, Username string
	// Disabled is true if their list says that their account is.
	Disabled bool
	Passkeys []*Passkey
	// Passing counts those that the policy allows.
	Passing int
}

// A Standing says how well a person is equipped.
type Standing string

// The standings, from worst to best.
const (
	LockedOut   Standing = "locked_out" // none of their passkeys passes
	OnePasskey  Standing = "single_passkey"
	NotEnrolled Standing = "no_passkey"
	Ready       Standing = "ready" // two or more pass
)

// Standing goes by how many of the person's passkeys pass.
func (p *Person) Standing() Standing {
	switch {
	case len(p.Passkeys) == 0:
		return NotEnrolled
	case p.Passing == 0:
		return LockedOut
	case p.Passing == 1:
		return OnePasskey
	}
	return Ready
}

// Name is what to call the person.
func (p *Person) Name() string { return cmp.Or(p.Username, p.Subject) }

// Profiles returns the names of the profiles that the person is held to.
func (p *Person) Profiles() []string {
	var names []string
	for _, passkey := range p.Passkeys {
		names = append(names, passkey.Verdict.Profiles...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// gatherPeople returns the owners of the passkeys, and everyone else whom a list names, in order.
// A row that names no relying party serves its subject at each one where the subject is known.
func (inv *Inventory) gatherPeople() []*Person {
	bySubject := map[string][]*Person{}
	for _, named := range []bool{true, false} {
		for _, p := range inv.passkeys {
			if p.Subject == "" || (p.RelyingParty != "") != named {
				continue
			}
			owners := bySubject[p.Subject]
			if i := slices.IndexFunc(owners, func(o *Person) bool { return o.RelyingParty == p.RelyingParty }); i >= 0 {
				owners = owners[i : i+1]
			} else if named || owners == nil {
				bySubject[p.Subject] = append(owners, &Person{RelyingParty: p.RelyingParty, Subject: p.Subject})
				owners = bySubject[p.Subject][len(owners):]
			}
			for _, owner := range owners {
				owner.Passkeys, owner.Username, owner.Disabled = append(owner.Passkeys, p), cmp.Or(p.Username, owner.Username), owner.Disabled || p.disabled
			}
		}
	}
	inv.addListedPeople(bySubject)

	people := slices.Concat(slices.Collect(maps.Values(bySubject))...)
	slices.SortFunc(people, func(a, b *Person) int {
		return cmp.Or(cmp.Compare(a.RelyingParty, b.RelyingParty), cmp.Compare(a.Subject, b.Subject))
	})
	for _, person := range people {
		person.shareClaims()
	}
	return people
}

// addListedPeople adds what lists of users say. Their passkeys may be listed by their ID or by an alias, in any case.
func (inv *Inventory) addListedPeople(bySubject map[string][]*Person) {
	byFoldedName := map[string]string{}
	for _, listed := range inv.listed {
		for _, alias := range listed.Aliases() {
			byFoldedName[alias] = ""
		}
	}
	for _, listed := range inv.listed {
		if _, wanted := byFoldedName[strings.ToLower(listed.Subject)]; wanted && bySubject[listed.Subject] == nil {
			bySubject[listed.Subject] = []*Person{{Subject: listed.Subject}}
		}
	}
	for subject := range bySubject {
		if _, wanted := byFoldedName[strings.ToLower(subject)]; wanted {
			byFoldedName[strings.ToLower(subject)] = subject
		}
	}

	var unfetched []*source.Person
	asked := map[string]bool{}
	for _, listed := range inv.listed {
		subject := listed.Subject
		for _, alias := range listed.Aliases() {
			if other := byFoldedName[alias]; other != "" && bySubject[subject] == nil {
				subject = other
			}
		}
		if listed.HasPasskeys && !slices.ContainsFunc(bySubject[subject], func(p *Person) bool { return len(p.Passkeys) > 0 }) {
			unfetched = append(unfetched, listed)
			continue
		}
		if listed.Asked {
			asked[subject] = true
		}
		if bySubject[subject] == nil {
			bySubject[subject] = []*Person{{Subject: subject}}
		}
		for _, person := range bySubject[subject] {
			person.Username, person.Disabled = cmp.Or(person.Username, listed.Username), person.Disabled || listed.Disabled
			for _, p := range person.Passkeys {
				p.Username = cmp.Or(p.Username, person.Username)
				if p.claims == "" && p.claimsAt.IsZero() {
					p.claims = inv.claimsToKeep(source.GroupsClaim(listed.Groups))
				}
			}
		}
	}
	for _, listed := range unfetched {
		if !asked[listed.Subject] && !asked[byFoldedName[strings.ToLower(listed.Username)]] { // An answer with none may be the newer.
			inv.gap("%s has passkeys, says the list of users, but no file lists them; fetch that user's fido2Methods", cmp.Or(listed.Username, listed.Subject))
		}
	}
}

// shareClaims holds all of a person's passkeys to their newest claims: a spare key does not keep yesterday's role.
func (p *Person) shareClaims() {
	if len(p.Passkeys) < 2 {
		return
	}
	newest := slices.MaxFunc(p.Passkeys, func(a, b *Passkey) int {
		return cmp.Or(a.claimsAt.Compare(b.claimsAt), cmp.Compare(a.claims, b.claims))
	})
	for _, passkey := range p.Passkeys {
		passkey.claims, passkey.claimsAt = newest.claims, newest.claimsAt
	}
}

// count works out who passes, once the passkeys are judged.
func (p *Person) count() {
	for _, passkey := range p.Passkeys {
		if passkey.Verdict.Allow {
			p.Passing++
		}
	}
	for _, passkey := range p.Passkeys {
		passkey.LocksOut = passkey.LocksOut || p.Passing == 0
	}
}
