package source

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
	"github.com/opa-passkey/opa-passkey/passkey"
)

const (
	// maxHeld is how many items wait for the object around them to say whose they are.
	maxHeld = 2000
	// maxPerUser is more passkeys than one user has.
	maxPerUser = 200

	// MadeUpPrefix starts the ID of a row that has none of its own.
	MadeUpPrefix = "row-"
)

// A fileReader turns the objects of one file into items. It holds them back, since JSON may
// name a user after their passkeys, and since a file is not known for a list until it shows it.
type fileReader struct {
	*Reader
	take    func(Item) error
	stopped error // by take

	user        string // as the file's name gives it
	dateOrders  func() map[string]string
	holdsTokens bool

	known   bool // to be a list
	held    []Item
	flushed int
	answers int              // that named no user
	lists   int              // the tables and top-level arrays so far
	madeUp  map[likeness]int // how often each row with no ID has come
}

// A likeness is all that tells a row with no ID from others.
type likeness struct {
	digest [32]byte
	list   int
}

// mark returns the position of the next item.
func (f *fileReader) mark() int { return f.flushed + len(f.held) }

// between returns the items from one mark to another, as far as they are still held.
func (f *fileReader) between(from, to int) []Item {
	return f.held[max(from-f.flushed, 0):max(to-f.flushed, 0)]
}

func (f *fileReader) hold(item Item) {
	if f.held = append(f.held, item); len(f.held) >= maxHeld {
		f.flush(maxHeld / 2)
	}
}

// done reports whether there is no point in reading on.
func (f *fileReader) done() bool { return f.stopped != nil || !f.known && len(f.held) >= maxHeld }

func (f *fileReader) flush(count int) {
	if !f.known {
		return
	}
	for _, item := range f.held[:count] {
		if item.Passkey != nil {
			f.finish(item.Passkey)
		}
		if f.stopped == nil {
			f.stopped = f.take(item)
		}
	}
	f.held, f.flushed = append(f.held[:0], f.held[count:]...), f.flushed+count
}

// addRow reads an object that a provider owns.
func (f *fileReader) addRow(o *object, p *provider) {
	// A log may have an ID or a public key in it too.
	f.known = f.known || p != plain || o.has(aaguidNames...) || !f.holdsTokens && o.has("publickey")
	r := &row{object: o, file: f, Passkey: &Passkey{Record: record.Record{Source: p.name}, provider: p, list: f.lists}}
	r.Groups = groupsOf(o)
	p.read(r)
	blank := r.PasskeyID+r.AAGUID+r.ModelName == "" && r.CredentialID == nil && r.PublicKey == nil && r.RegisteredAt.IsZero()
	switch {
	case r.leftOut:
	case r.fault != nil:
		f.reject(o.line, r.PasskeyID, r.fault)
	case blank && r.Subject+r.User == "":
		f.hold(Item{Line: o.line, Rejected: errNotAPasskey})
	case blank && isUserAlone(o): // A query has joined every user to their passkeys, and this one has none.
		f.hold(Item{Line: o.line, Person: &Person{Source: r.Source, Subject: cmp.Or(r.Subject, r.User), Username: r.Username, Groups: r.Groups, Asked: true}})
	default:
		f.hold(Item{Line: o.line, Passkey: r.Passkey})
	}
}

// isUserAlone reports whether a row has a column that every passkey fills, and all such are empty.
func isUserAlone(o *object) bool {
	const created = "createddatetime" // Entra ID's reports may have no ID.
	return (o.has(passkeyIDNames...) || o.has(created)) && o.text(passkeyIDNames...)+o.text(created) == ""
}

func (f *fileReader) reject(line int, passkeyID string, why error) {
	f.hold(Item{Line: line, Rejected: About(passkeyID, why)})
}

// About names the passkey that an error is about, if it has an ID.
func About(passkeyID string, err error) error {
	if passkeyID == "" {
		return err
	}
	return fmt.Errorf("passkey %s: %w", printable.Quote(printable.Redact(passkeyID)), err)
}

func (p *Passkey) ownerless() bool { return p != nil && p.Subject == "" && p.User == "" }

// assign gives an owner to the items that have none.
func assign(items []Item, owner *Person) {
	for _, item := range items {
		p := item.Passkey
		if p == nil {
			continue
		}
		if p.ownerless() {
			p.User = owner.Subject
		}
		if owner.isSub && p.Subject == "" && (p.User == owner.Subject || p.provider == plain) {
			p.Subject = owner.Subject
		}
		if cmp.Or(p.Subject, p.User) == owner.Subject || p.provider != plain { // A wrapper may know more of a user than their row.
			p.Username, p.Disabled = cmp.Or(p.Username, owner.Username), p.Disabled || owner.Disabled
			if p.Groups == nil {
				p.Groups = owner.Groups
			}
		}
	}
}

// endAnswer names the user of an API's answer, from a mark on, if the answer did not.
func (f *fileReader) endAnswer(from int, continues bool) {
	if !continues {
		f.lastUser = ""
	}
	if f.mark()-from > maxPerUser || f.Subject != "" {
		return
	}
	var unnamed []Item
	identities := map[string]bool{}
	for _, item := range f.between(from, f.mark()) {
		if p := item.Passkey; p.ownerless() && (p.provider.perUser || f.Several && !p.Source.MatchesTokens()) {
			unnamed, identities[p.identity] = append(unnamed, item), true
		}
	}
	delete(identities, "")
	if len(unnamed) == 0 || len(identities) > 1 {
		return
	}
	if continues && f.lastUser != "" {
		assign(unnamed, &Person{Subject: f.lastUser})
		return
	}
	f.answers++
	user := f.user
	if f.answers > 1 || user == "" {
		user += "#" + strconv.Itoa(f.answers)
	}
	if len(identities) == 0 {
		f.namedByFile.add(user)
	}
	for identity := range identities {
		if !strings.HasSuffix(user, "|"+identity) { // The sub is the identity with a prefix.
			user = identity
		}
	}
	f.lastUser = user
	assign(unnamed, &Person{Subject: user})
}

// finish fills in what follows from a row and its owner.
func (f *fileReader) finish(p *Passkey) {
	if p.User = cmp.Or(p.User, f.Subject, p.identity); !p.Source.MatchesTokens() {
		p.Subject = cmp.Or(p.Subject, p.User)
	}
	if p.Assurance = passkey.Unknown; p.AAGUID != "" {
		p.Assurance = passkey.Reported
	}
	p.Claims = GroupsClaim(p.Groups)
	if p.PasskeyID == "" {
		row := likeness{digest: record.Digest(p.Subject, p.User, p.AAGUID, p.ModelName, p.Label, string(p.CredentialID), p.RegisteredAt.Format(time.RFC3339))}
		if !p.ownerless() && (p.CredentialID != nil || !p.RegisteredAt.IsZero()) { // In another list, it is the same passkey again and no spare.
			row.list = p.list
		}
		f.madeUp[row]++ // Two keys of one model may be alike in all that a list says.
		id := record.Digest(string(row.digest[:]), strconv.Itoa(f.madeUp[row]))
		p.PasskeyID, p.MadeUpID = fmt.Sprintf("%s%x", MadeUpPrefix, id[:8]), true
	}
}

// GroupsClaim returns the claims of a user who is in some groups, or nil if there are none.
func GroupsClaim(groups []string) json.RawMessage {
	if len(groups) == 0 {
		return nil
	}
	claims, _ := json.Marshal(map[string][]string{"groups": groups}) // Strings never fail.
	return claims
}
