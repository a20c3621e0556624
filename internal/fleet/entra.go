package fleet

import (
	"cmp"
	"maps"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/fleet/source"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
)

// joinEntraUsers gives each user of Entra ID one subject. Graph names a user as the request
// did: by object ID, or by name in any case. Where passkeys are listed under both, the ID stands.
func (inv *Inventory) joinEntraUsers(blocks *record.Blocks) {
	ids := inv.entraIDs()
	userOf := func(subject string) string {
		if !isEntraName(subject) {
			return subject
		}
		return cmp.Or(ids[strings.ToLower(subject)], strings.ToLower(subject))
	}
	subjects := map[string]string{} // by userOf
	for _, p := range inv.passkeys {
		if p.Source == source.Entra && (!isEntraName(p.Subject) || subjects[userOf(p.Subject)] == "") {
			subjects[userOf(p.Subject)] = p.Subject
		}
	}
	for _, p := range inv.passkeys {
		if p.Source == source.Entra && p.Subject != subjects[userOf(p.Subject)] {
			p.block = blocks.Match(p.identity(), inv.options.At) // It may be of the name that is given up.
			p.Subject, p.Username = subjects[userOf(p.Subject)], cmp.Or(p.Username, p.Subject)
		}
	}
	for _, listed := range inv.listed {
		if listed.Source == source.Entra {
			user := userOf(listed.Subject)
			subjects[user] = cmp.Or(subjects[user], ids[strings.ToLower(listed.Subject)], listed.Subject)
			listed.Subject = subjects[user]
		}
	}
}

// entraIDs returns the object ID of each name, in lower case, that can safely be joined to one.
func (inv *Inventory) entraIDs() map[string]string {
	ids, unsafe := map[string]string{}, map[string]bool{}
	learn := func(from record.Source, id, name string) {
		if from == source.Entra && id != "" && !isEntraName(id) && isEntraName(name) {
			name = strings.ToLower(name)
			if differ(ids[name], id) { // The name has passed to another account.
				unsafe[name] = true
			}
			ids[name] = id
		}
	}
	for _, listed := range inv.listed {
		learn(listed.Source, listed.Subject, listed.Username)
	}
	for _, p := range inv.passkeys {
		learn(p.Source, p.Subject, p.Username)
		if p.Source == source.Entra && strings.HasPrefix(p.PasskeyID, source.MadeUpPrefix) { // Its copy in another list would pass for a spare.
			unsafe[strings.ToLower(p.Subject)] = true
		}
	}
	maps.DeleteFunc(ids, func(name, id string) bool { return unsafe[name] || unsafe[strings.ToLower(id)] })
	return ids
}

func isEntraName(subject string) bool { return strings.Contains(subject, "@") }
