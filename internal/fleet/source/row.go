package source

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/fido"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/internal/scan"
	"github.com/opa-passkey/opa-passkey/metadata"
)

// A row is an object on its way to being a passkey. It keeps its first fault, so that a provider's code need not look.
type row struct {
	*object
	*Passkey
	file    *fileReader
	fault   error
	leftOut bool
}

func (r *row) fail(format string, args ...any) {
	r.fault = cmp.Or(r.fault, fmt.Errorf(format, args...))
}

// skip leaves out another kind of factor.
func (r *row) skip() {
	r.leftOut = true
	r.file.OtherFactors++
}

// skipInactive leaves out a passkey that cannot sign in, and so must not hide a lockout.
func (r *row) skipInactive() {
	r.skip()
	r.file.inactive++
}

// only returns a member that must not be there twice, since either might be meant.
func (r *row) only(names ...string) *member {
	found := r.get(names...)
	for i := range r.members {
		if other := &r.members[i]; other != found && found != absent && other.name == found.name {
			r.fail("it has %s twice; remove or rename one", printable.Quote(found.written))
		}
	}
	return found
}

// identifier returns text that must match a sign-in's to the letter.
func (r *row) identifier(names ...string) string {
	text := r.only(names...).text
	if err := scan.CheckIdentifier(text); err != nil {
		r.fail("%w", err)
	}
	if printable.Line(text) != text {
		r.fail("%s holds an invisible character, and would match no sign-in; remove it", printable.Quote(text))
	}
	return text
}

// model returns an AAGUID in canonical form. One that is absent or all zeros names no model.
func (r *row) model(m *member) string {
	text := m.text
	if strings.HasPrefix(text, `\x`) || strings.HasSuffix(text, "==") || m.isArray || m.object != nil {
		if text = hex.EncodeToString(m.bytes()); text == "" && (m.text != "" || m.length > 0 || m.object != nil) {
			r.fail("its AAGUID is not one value of 16 bytes; list each passkey by itself")
		}
	}
	if text == "" {
		return ""
	}
	aaguid, err := metadata.ParseAAGUID(text)
	if err != nil {
		r.fail("%w", err)
	}
	if aaguid == fido.ZeroAAGUID {
		return ""
	}
	return aaguid
}

// credentialID takes an ID that is not base64 as it is written. No decision rests
// on a list's credential ID, so it must not cost a passkey its model.
func credentialID(m *member) []byte {
	if id := m.bytes(); id != nil || m.text == "" {
		return id
	}
	return []byte(m.text)
}

// flag is nil for a member that is absent or empty, which is not the same as false.
func (r *row) flag(m *member) *bool {
	switch strings.ToLower(m.text) {
	case "true", "t", "yes", "y", "1":
		return new(true)
	case "false", "f", "no", "n", "0":
		return new(false)
	case "":
	default:
		r.fail("%s is %s; write true or false", printable.Line(m.written), printable.Quote(m.text))
	}
	return nil
}

// eligibility reads a member whose value is one word for a passkey that can sync, and another for one that cannot.
func eligibility(m *member, synced, deviceBound string) *bool {
	switch strings.ToLower(strings.ReplaceAll(m.text, "_", "")) {
	case synced:
		return new(true)
	case deviceBound:
		return new(false)
	}
	return nil
}

func (r *row) time(names ...string) time.Time { return r.file.parseTime(r.text(names...)) }

// lastUse reads the time of the last sign-in. Where the member is there and gives none, there has been none.
func (r *row) lastUse(names ...string) {
	r.LastUsed = r.time(names...)
	r.ShowsUse = !r.LastUsed.IsZero() || r.has(names...) && isNever(r.text(names...))
}

var errNotAPasskey = errors.New("it is not a passkey in any form that can be read; a row needs an ID and an AAGUID")

// groupsOf returns a user's groups. Keycloak gives paths, which its tokens hold with or without the slash.
func groupsOf(o *object) []string {
	listed := o.get("groups")
	groups := slices.Clone(listed.texts)
	names := listed.text
	if n := len(names); n > 1 && (names[0] == '{' && names[n-1] == '}' || names[0] == '[' && names[n-1] == ']') { // an array in a cell
		names = names[1 : n-1]
	}
	for name := range strings.FieldsFuncSeq(names, func(r rune) bool { return r == ';' || r == '|' || r == ',' }) {
		groups = append(groups, strings.Trim(strings.TrimSpace(name), `"`))
	}
	if names != "" && (names != listed.text || strings.Contains(names, ",")) { // It may be one name, as LDAP writes them.
		groups = append(groups, listed.text)
	}
	for _, group := range listed.objects {
		if name := group.text("name", "displayname"); name != "" {
			groups = append(groups, name)
		}
	}
	for _, path := range groups {
		if strings.HasPrefix(path, "/") {
			groups = append(groups, path[strings.LastIndex(path, "/")+1:])
		}
	}
	return groups
}
