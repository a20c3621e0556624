package token

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/opa-passkey/opa-passkey/internal/textenc"
)

// Sources are several key sets as one: old exports need retired keys beside today's.
type Sources struct {
	files   KeySet
	remotes []*Remote
	last    atomic.Pointer[union]
}

// A union is a set, with the remote sets from which it was made.
type union struct {
	KeySet
	parts []*KeySet
}

// IsURL reports whether a location of keys is to be fetched, not read.
func IsURL(location string) bool {
	scheme, _, ok := strings.Cut(location, "://")
	return ok && (strings.EqualFold(scheme, "https") || strings.EqualFold(scheme, "http"))
}

// Open reads the files among locations now, and fetches the URLs on first use.
func Open(locations []string, logger *slog.Logger) (*Sources, error) {
	s := &Sources{}
	for _, location := range locations {
		if err := s.add(location, logger); err != nil {
			s.Close()
			return nil, err
		}
	}
	return s, nil
}

func (s *Sources) add(location string, logger *slog.Logger) error {
	if IsURL(location) {
		remote, err := NewRemote(location, logger)
		if err == nil {
			s.remotes = append(s.remotes, remote)
		}
		return err
	}
	text, err := textenc.ReadFile(location)
	if err != nil {
		return fmt.Errorf("reading the issuer's keys: %w", err)
	}
	set, err := ParseKeySet(text)
	if err != nil {
		return fmt.Errorf("%s: %w; save the issuer's keys from ISSUER/fido2/v2/.well-known/jwks.json", location, err)
	}
	s.files.keys = append(s.files.keys, set.keys...)
	return nil
}

// Keys implements [Source]. A URL that is down costs only the keys that it holds.
func (s *Sources) Keys(ctx context.Context, kid string) (*KeySet, error) {
	if len(s.remotes) == 0 || s.files.Has(kid) {
		return &s.files, nil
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

func (s *Sources) fetch(ctx context.Context, kid string) (*KeySet, error) {
	var parts []*KeySet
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
		merged = &union{parts: parts}
		for _, part := range parts {
			merged.keys = append(merged.keys, part.keys...)
		}
		s.last.Store(merged)
	}
	return &merged.KeySet, failures
}

// Close stops refreshing the URLs.
func (s *Sources) Close() {
	for _, remote := range s.remotes {
		remote.Close()
	}
}
