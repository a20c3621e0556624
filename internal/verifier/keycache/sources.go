// Package keycache keeps an issuer's keys at hand. It reads them from files, or
// fetches them from URLs and keeps them fresh, through an outage too.
package keycache

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"

	"github.com/opa-passkey/opa-passkey/internal/base/weburl"
	"github.com/opa-passkey/opa-passkey/internal/scan"
	"github.com/opa-passkey/opa-passkey/internal/trust/token"
)

// Sources are several key sets as one: old exports need retired keys beside today's.
type Sources struct {
	files   *token.KeySet
	remotes []*sharedRemote
	last    atomic.Pointer[union]
}

// A sharedRemote stays open for as long as any Sources holds it.
type sharedRemote struct {
	*Remote
	location string
	holders  atomic.Int32
}

// A union is all the keys, with the remote sets from which it was made.
type union struct {
	keys  *token.KeySet
	parts []*token.KeySet
}

// Reopen reads the files among locations now, and fetches the URLs on first use. It keeps
// what s, which may be the zero value, has fetched from the same URLs, so that a reload
// during an outage loses no key. Close both s and the result.
func (s *Sources) Reopen(locations []string, logger *slog.Logger) (*Sources, error) {
	next := &Sources{files: token.Join()}
	for _, location := range locations {
		var err error
		if weburl.Is(location) {
			err = next.addURL(location, s.remotes, logger)
		} else {
			err = next.addFile(location)
		}
		if err != nil {
			next.Close()
			return nil, err
		}
	}
	return next, nil
}

func (s *Sources) addURL(location string, open []*sharedRemote, logger *slog.Logger) (err error) {
	remote := &sharedRemote{location: location}
	if i := slices.IndexFunc(open, func(r *sharedRemote) bool { return r.location == location }); i >= 0 {
		remote = open[i]
	} else if remote.Remote, err = NewRemote(location, logger); err != nil {
		return err
	}
	remote.holders.Add(1)
	s.remotes = append(s.remotes, remote)
	return nil
}

func (s *Sources) addFile(location string) error {
	text, err := scan.ReadFile(location, token.MaxKeySetSize)
	if err != nil {
		return fmt.Errorf("reading the issuer's keys: %w", err)
	}
	set, err := token.ParseKeySet(text)
	if err != nil {
		return fmt.Errorf("%s: %w; save the issuer's keys from ISSUER/fido2/v2/.well-known/jwks.json", location, err)
	}
	s.files = token.Join(s.files, set)
	return nil
}

// Keys returns the set in which to look for kid, as the same pointer while it is
// unchanged. A URL that is down costs only the keys that it holds.
func (s *Sources) Keys(ctx context.Context, kid string) (*token.KeySet, error) {
	if len(s.remotes) == 0 || kid != "" && s.files.Has(kid) {
		return s.files, nil
	}
	// Ask for no key in particular first, or each remote would fetch again for another's key.
	set, err := s.fetch(ctx, "")
	if kid != "" && !set.Has(kid) {
		set, err = s.fetch(ctx, kid)
	}
	if err != nil && !set.Has(kid) {
		return nil, err
	}
	return set, nil
}

func (s *Sources) fetch(ctx context.Context, kid string) (*token.KeySet, error) {
	var parts []*token.KeySet
	var failures error
	for _, remote := range s.remotes {
		if part, err := remote.Keys(ctx, kid); err == nil {
			parts = append(parts, part)
		} else {
			failures = errors.Join(failures, err)
		}
	}
	merged := s.last.Load()
	if merged == nil || !slices.Equal(merged.parts, parts) {
		merged = &union{keys: token.Join(s.files, token.Join(parts...)), parts: parts}
		s.last.Store(merged)
	}
	return merged.keys, failures
}

// Stats adds up the fetches of all the URLs. Fetched is the earliest of their times.
func (s *Sources) Stats() (total RemoteStats) {
	for _, remote := range s.remotes {
		stats := remote.Stats()
		total.Successes += stats.Successes
		total.Failures += stats.Failures
		if total.Fetched.IsZero() || !stats.Fetched.IsZero() && stats.Fetched.Before(total.Fetched) {
			total.Fetched = stats.Fetched
		}
	}
	return total
}

// Close stops refreshing the URLs.
func (s *Sources) Close() {
	for _, remote := range s.remotes {
		if remote.holders.Add(-1) == 0 {
			remote.Close()
		}
	}
}
