// Package source reads the lists of passkeys that identity providers give, and
// tells them apart by their shape. Each provider has a file; provider.go lists them.
//
// Only the members that a provider's file names are ever kept or quoted.
package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"sync"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	backup "github.com/opa-passkey/opa-passkey/internal/registry/export"
	"github.com/opa-passkey/opa-passkey/internal/scan"
	"github.com/opa-passkey/opa-passkey/internal/scan/export"
	"github.com/opa-passkey/opa-passkey/internal/trust/record"
)

var (
	errNotAList = errors.New("it is not a list of passkeys")
	// ErrTokens is the error for a file that is no list, and holds tokens. Nothing of it has been handed over.
	ErrTokens = fmt.Errorf("%w, but holds tokens; to remember their registrations, run audit --remember", errNotAList)
)

// A Passkey is a row of a list. Nothing in it has been verified.
type Passkey struct {
	record.Record
	// User says whose it is where the list has no subject. It may not be what a token's sub is.
	User   string
	Groups []string
	// Label is the name that its user gave it.
	Label string
	// Disabled is true if its user's account is.
	Disabled bool
	// ShowsUse is true if the list records sign-ins, so that a zero LastUsed means that there has been none.
	ShowsUse bool
	// MadeUpID is true if the list gives no ID, and PasskeyID is a digest of the row.
	MadeUpID bool

	provider *provider
	identity string // Auth0's, which stands for the user if nothing better does
	list     int    // which of the lists joined in its file it is in
}

// A Person is a user whom a list names. As an [Item], it is one who has no passkeys beside them.
type Person struct {
	Source            record.Source
	Subject, Username string
	Groups            []string
	Disabled          bool
	// HasPasskeys is true if a list of users says that they have some, and not which.
	HasPasskeys bool
	// Asked is true if their passkeys were asked for, and there are none. A list of users may just leave them out.
	Asked bool

	isSub bool // Subject is said to be a token's sub
}

// Aliases returns the other names, in lower case, by which a list of their passkeys may know the person.
func (p *Person) Aliases() (aliases []string) {
	if p.Username != "" {
		aliases = append(aliases, strings.ToLower(p.Username))
	}
	if prefix := strings.LastIndex(p.Subject, "|"); p.Source == auth0.name && prefix >= 0 { // A passkey names the identity, which lacks it.
		aliases = append(aliases, strings.ToLower(p.Subject[prefix+1:]))
	}
	return aliases
}

// An Item is what a list holds at a line. One of its other fields is set.
type Item struct {
	Line    int
	Passkey *Passkey
	Person  *Person
	// Exported is an entry of a registry's export. A registration in it has its key, and is yet to be verified.
	Exported *backup.Entry
	// Rejected says why a row cannot be read, and Missing why there are fewer rows than there should be.
	Rejected, Missing error
}

// A Reader reads the files of one run, between which the pages of a list may be spread.
type Reader struct {
	// Several says that the run has several files, so that each may be one user's.
	Several bool
	// Subject is the user of the rows that name none, in place of a file's name.
	Subject string

	// OtherFactors counts the rows so far that were passwords, phones and the like.
	OtherFactors int

	pages                           pages
	names                           map[string][2]string // as written and folded
	inactive                        int
	ambiguousDates, unreadableDates sample
	namedByFile                     sample

	lastUser string // of the last answer that named none
	series   string // the name of the last file, without its page's number
}

// Read hands each item of a file to take, in order.
func (r *Reader) Read(ctx context.Context, file *scan.File, take func(Item) error) error {
	f := r.newFileReader(file.Path, take)
	f.dateOrders = sync.OnceValue(func() (orders map[string]string) {
		_ = file.Read(ctx, func(text *scan.Text) error { // The reading that asks will meet any error.
			orders = findDateOrders(text)
			return nil
		})
		return orders
	})
	var refusal error
	err := file.Read(ctx, func(text *scan.Text) error {
		refusal = f.read(text)
		return nil
	})
	switch {
	case f.stopped != nil:
		return f.stopped
	case err != nil:
		return err
	case errors.Is(refusal, errNotAList) && (f.holdsTokens || !errors.Is(refusal, scan.ErrTooLarge) && holdsTokensLater(ctx, file)):
		return fmt.Errorf("%s: %w", file.Name(), ErrTokens)
	case refusal != nil:
		return fmt.Errorf("%s: %w", file.Name(), refusal)
	}
	if part := keycloakPage(filepath.Base(file.Path)); part != nil && r.Several {
		r.pages.add(part)
	}
	return nil
}

func (r *Reader) newFileReader(path string, take func(Item) error) *fileReader {
	if r.pages == nil {
		r.pages, r.names = pages{}, map[string][2]string{}
	}
	user := userIn(path)
	if series := strings.TrimRight(user, "0123456789"); series != r.series {
		r.series, r.lastUser = series, ""
	}
	return &fileReader{Reader: r, take: take, user: user, madeUp: map[likeness]int{}}
}

func (f *fileReader) read(text *scan.Text) (err error) {
	for text.Skip(scan.Padding + "\n"); isRemark(text.Rest()); text.Skip(scan.Padding + "\n") {
		text.SkipLine()
	}
	if text.Rest() == "" {
		return errors.New("it is empty; if a request for it failed, send that again")
	}
	f.holdsTokens = export.HoldsEvidence(text)
	if text.StartsJSON() || strings.Contains(text.Rest(), "\n"+`{"registry_export":`) { // Someone may have written above an export.
		err = f.readJSON(text)
	} else {
		err = f.readTable(text)
	}
	if err == nil && !f.known {
		err = f.notAList()
	}
	f.flush(len(f.held))
	return err
}

// isRemark reports whether text starts with a comment, or with the fence that comes with text pasted from a page.
func isRemark(text string) bool {
	return strings.HasPrefix(text, "```") || strings.HasPrefix(text, "//") || strings.HasPrefix(text, "# ")
}

func (f *fileReader) notAList() error {
	for _, item := range f.held {
		if cause := cmp.Or(item.Missing, item.Rejected); cause != nil {
			return fmt.Errorf("%w: line %d: %w", errNotAList, item.Line, cause)
		}
	}
	return fmt.Errorf("%w: no row has an AAGUID", errNotAList)
}

// holdsTokensLater looks through the whole of a file, since a log may be long without one.
func holdsTokensLater(ctx context.Context, file *scan.File) bool {
	for range export.New([]*scan.File{file}, "").Survey(ctx) {
		return true
	}
	return false
}

// userIn returns the user whom a file may be named after.
func userIn(path string) string {
	if path == scan.Stdin || strings.HasPrefix(path, "/dev/") { // a pipe
		return ""
	}
	name := strings.TrimSuffix(filepath.Base(path), ".gz")
	for _, extension := range []string{".json", ".jsonl", ".csv", ".tsv", ".txt"} {
		name = strings.TrimSuffix(name, extension)
	}
	if unescaped, err := url.PathUnescape(name); err == nil {
		return unescaped
	}
	return name
}

// MissingPages says, once every file is read, which lists lack a page.
func (r *Reader) MissingPages() []string { return r.pages.missing() }

// Notes say, once every file is read, what was left out or assumed.
func (r *Reader) Notes() (notes []string) {
	if dates := r.ambiguousDates; dates.count > 0 {
		notes = append(notes, fmt.Sprintf("%s left out as ambiguous: in %s, day and month cannot be told apart; export dates as 2026-03-04",
			printable.Count(dates.count, "date"), printable.Quote(dates.first)))
	}
	if dates := r.unreadableDates; dates.count > 0 {
		notes = append(notes, fmt.Sprintf("%s left out as unreadable, such as %s; export dates as 2026-03-04", printable.Count(dates.count, "date"), printable.Quote(dates.first)))
	}
	if r.inactive > 0 {
		notes = append(notes, printable.Count(r.inactive, "passkey")+" left out as not active or not confirmed")
	}
	if answers := r.namedByFile; answers.count > 0 {
		notes = append(notes, fmt.Sprintf(`%s named no user, so each was taken for one user's and named after its file, such as %s; to say whose it is, wrap it as {"subject": …, "response": …}`,
			printable.Count(answers.count, "list"), printable.Quote(answers.first)))
	}
	return notes
}
