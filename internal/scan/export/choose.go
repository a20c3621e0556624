package export

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/base/textenc"
)

// maxCompared is how many items an object may have, and be searched for copies.
// One with more is a collection, in which the same evidence twice is a repeat.
const maxCompared = 16

// A rank says how likely something is to be a record's evidence.
type rank int

const (
	garbled         rank = iota // no token, where there should be one
	tokenlessResult             // an unfinished result, or a WebAuthn credential
	otherToken                  // named as an ID token, a refresh token or a Referer
	anyToken                    // not named, and not known to have a passkey's claims
	tokenInURL                  // which a log may have from the page before
	hiddenToken                 // what a log leaves in the place of a token
	accessToken                 // by its name or its claims; or a result that holds one
)

func rankByName(name string) rank {
	switch name = textenc.FoldName(name); {
	case strings.HasSuffix(name, "accesstoken"):
		return accessToken
	case strings.HasSuffix(name, "idtoken") && !strings.HasSuffix(name, "loginidtoken"), strings.Contains(name, "refresh"):
		return otherToken
	}
	return anyToken
}

// choose ends a record. Its best evidence is judged, all of it if several pieces
// are level, and the rest is passed over.
func (f *finder) choose(record mark) {
	f.dropCopies(record)
	items := f.since(record)
	passOverLesser(items, len(items), f.lastKept > record.index)
	isOwn := func(it item) bool { return it.isEvidence() && !it.inArray }
	if i := slices.IndexFunc(items, isOwn); i >= 0 && record.index >= f.flushed && !slices.ContainsFunc(items[i+1:], isOwn) {
		items[i].line = record.line
	}
	for i := range items {
		items[i].chosen = true
	}
}

// passOverLesser passes over those of the first n items that others outrank.
func passOverLesser(items []item, n int, hasBest bool) {
	if len(items) == 1 && !hasBest || !slices.ContainsFunc(items, func(it item) bool { return it.isEvidence() && !it.chosen }) {
		return
	}
	best, bestName := garbled, ""
	if hasBest {
		best = accessToken
	}
	for i := range items {
		it := &items[i]
		if !it.isEvidence() {
			continue
		}
		if it.rank == anyToken && !isForeign(it.text) {
			it.rank = accessToken
		}
		if it.rank >= best {
			best, bestName = it.rank, it.name
		}
	}
	for i := range items[:n] {
		it := &items[i]
		// Under the name that holds the best evidence elsewhere, a bad token is a record too.
		likeTheBest := it.name == bestName && isTokenName(it.name) && it.rank != otherToken && it.rank != tokenInURL
		if it.kind > refused && !it.chosen && it.rank < best && !likeTheBest {
			it.kind = passedOver
		}
	}
}

// dropCopies keeps one of each piece of evidence, since a log may hold it both
// as it came and parsed, and a search index adds its fields.
func (f *finder) dropCopies(start mark) {
	items := f.since(start)
	if len(items) < 2 || len(items) > maxCompared || start.index < f.flushed {
		return
	}
	hasRaw := slices.ContainsFunc(items, func(it item) bool { return it.raw && it.isEvidence() })
	const dropped = kind(-1)
	for i := len(items) - 1; i >= 0; i-- {
		it := &items[i]
		for j, other := range items {
			if j != i && it.isCopyOf(other) {
				it.kind = dropped
				break
			}
		}
		if hasRaw && !it.raw {
			it.rank = min(it.rank, otherToken)
		}
	}
	f.drop(start, func(it item) bool { return it.kind == dropped })
	if !slices.ContainsFunc(f.since(start), func(it item) bool { return it.inArray && it.isEvidence() }) {
		f.drop(start, func(it item) bool { return it.kind == noise })
	}
}

func (it item) isCopyOf(other item) bool {
	switch {
	case it.text == "", other.kind < bare, it.kind < bare && it.kind != passedOver, it.inArray && other.inArray:
		return false
	case it.text == other.token:
		return true
	case it.raw != other.raw:
		if it.raw {
			return false
		}
	case it.inArray != other.inArray:
		if other.inArray && it.rank >= other.rank {
			return false
		}
	case it.rank > other.rank:
		return false
	}
	var compact, otherCompact bytes.Buffer
	return it.text == other.text || it.text[0] == '{' &&
		json.Compact(&compact, []byte(it.text)) == nil && json.Compact(&otherCompact, []byte(other.text)) == nil && bytes.Equal(compact.Bytes(), otherCompact.Bytes())
}
