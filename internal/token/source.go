package token

import "context"

// A Source supplies an issuer's keys.
type Source interface {
	// Keys returns the set in which to look for kid. It returns the same pointer
	// for as long as the keys are unchanged, and results are cached by it.
	Keys(ctx context.Context, kid string) (*KeySet, error)
}

// Keys makes a set its own [Source].
func (s *KeySet) Keys(context.Context, string) (*KeySet, error) { return s, nil }
