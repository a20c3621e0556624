package facts

import (
	"context"
	"slices"

	"github.com/opa-passkey/opa-passkey/internal/problem"
	"github.com/opa-passkey/opa-passkey/internal/registry"
	"github.com/opa-passkey/opa-passkey/internal/webauthn"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// consultRegistry finds the credential's record: by the key that the token
// vouches for, or else by an identifier that it does.
func (q *inquiry) consultRegistry(ctx context.Context) error {
	q.grounds.query = q.query()
	records, err := q.find(ctx, q.grounds.query)
	if err != nil {
		return unreadable(err)
	}
	q.grounds.records = digestOf(records...)
	if len(records) == 0 {
		if err := q.checkIDIsNotAnothers(ctx); err != nil {
			return err
		}
	}
	record, err := q.choose(records)
	if record == nil {
		return err
	}
	if q.remembered, err = q.recall(record); err != nil {
		return problem.New(passkey.RegistryUnavailable,
			"The registry's record of this passkey is damaged. %v Remove it with opa-passkey registry forget, and register the passkey again.", err)
	}
	if row := records[len(records)-1]; row.Imported() && q.remembered.Assurance == passkey.Unknown {
		named := *q.remembered
		named.Authenticator = q.recollectImported(row, q.request.At).Authenticator
		q.remembered = &named
	}
	// An RSA key in SPKI names no algorithm, and so verified under any.
	if key, registered := q.vouched.PublicKey, q.remembered.algorithm; key != nil && key.Algorithm == 0 && q.algorithm != 0 && registered != 0 && q.algorithm != registered {
		return problem.New(passkey.SignatureInvalid, "The sign-in is signed with %s, but the passkey was registered for %s. Sign in again.", q.algorithm, registered)
	}
	return nil
}

// checkIDIsNotAnothers keeps a client with no token from signing in under a
// remembered credential's ID, with a key of its own.
func (q *inquiry) checkIDIsNotAnothers(ctx context.Context) error {
	if q.facts.Binding != passkey.Standalone || q.vouched.Assertion == nil || q.vouched.PublicKey == nil || q.vouched.ID == nil {
		return nil
	}
	records, err := q.find(ctx, &registry.Query{RelyingParty: q.facts.RelyingParty, CredentialID: q.vouched.ID})
	if err != nil {
		return unreadable(err)
	}
	if len(records) > 0 {
		return problem.New(passkey.EvidenceMismatch,
			"The public key that was supplied is not the one remembered for this credential ID. Take publicKey from your own records, never from the client.")
	}
	return nil
}

func unreadable(cause error) error {
	return problem.New(passkey.RegistryUnavailable, "The registry cannot be read: %v. Try again once it is back.", cause)
}

func (q *inquiry) query() *registry.Query {
	query := &registry.Query{RelyingParty: q.facts.RelyingParty, Subject: q.facts.Subject, PasskeyID: q.facts.PasskeyID}
	switch {
	case q.vouched.PublicKey != nil:
		query.Fingerprint = new(q.vouched.PublicKey.Fingerprint())
	case query.PasskeyID == "" && q.vouched.ID == nil:
		return nil
	case query.PasskeyID == "":
		query.CredentialID = q.vouched.ID
	}
	return query
}

// find returns the records of a query. If they name no model, an imported row that does may follow them.
func (v *Verifier) find(ctx context.Context, query *registry.Query) ([]*registry.Record, error) {
	if v.Registry == nil || query == nil {
		return nil, nil
	}
	records, err := v.Registry.Find(ctx, *query)
	if err != nil || len(records) == 0 || records[0].Assurance != passkey.Unknown || query.PasskeyID == "" {
		return records, err
	}
	rows, err := v.Registry.Find(ctx, query.ForImported())
	return slices.Concat(records, rows), err
}

// choose returns the record that applies, if any. A sign-in that came without
// its key must verify under the key of that record.
func (q *inquiry) choose(records []*registry.Record) (*registry.Record, error) {
	needsKey := q.vouched.PublicKey == nil && q.vouched.Assertion != nil
	var refusal error
	if needsKey && q.facts.Binding == passkey.Standalone {
		refusal = problem.New(passkey.SignatureInvalid,
			"The sign-in came with no public key, and none is remembered for its credential ID. Supply publicKey, or have the registration remembered.")
	}
	for _, record := range records {
		if needsKey && !record.Imported() {
			refusal = q.checkWithRemembered(record)
		}
		if refusal == nil {
			return record, nil
		}
	}
	return nil, refusal
}

func (q *inquiry) checkWithRemembered(record *registry.Record) error {
	key, err := webauthn.ParsePublicKey(record.PublicKey)
	if err != nil {
		return problem.New(passkey.SignatureInvalid, "The registry holds no usable key for this passkey. Supply publicKey, or register the passkey again.")
	}
	algorithm, err := q.vouched.Assertion.Verify(key)
	if err != nil {
		return err
	}
	if q.stated.PublicKey != nil && !q.stated.PublicKey.Equal(key) {
		return problem.New(passkey.EvidenceMismatch, "The public key beside the token is not the one remembered for its passkey. Pass on the result unchanged.")
	}
	q.algorithm = algorithm
	return nil
}
