package source

import "github.com/opa-passkey/opa-passkey/internal/trust/record"

// A provider is a product whose lists can be read. To add one, write a file like hanko.go, and list it here.
type provider struct {
	// name is the source of its passkeys.
	name record.Source
	// owns reports whether an object is one of its rows. It goes by names alone, so that it can judge a header.
	owns func(*object) bool
	// read fills in the row's passkey, or leaves the row out.
	read func(*row)
	// envelope describes an object of the provider's that holds rows, or a user. It is nil for any other.
	envelope func(*object) *envelope
	// perUser is true if its API answers for one user at a time, and may not say for whom.
	perUser bool
}

// providers are asked in this order. The last takes whatever has the usual names.
var providers = []*provider{entra, keycloak, okta, auth0, duo, authentik, goWebAuthn, hanko, simpleWebAuthn, plain}

func providerOf(o *object) *provider {
	if o.has("token", "accesstoken", "jwt") { // It is an entry in a log, whose token says more than it does.
		return nil
	}
	for _, p := range providers {
		if p.owns(o) {
			return p
		}
	}
	return nil
}

// An envelope is what an object says of the rows inside it.
type envelope struct {
	owner   *Person // whose they are
	page    *page   // which part of a longer list they are
	failure string  // why there are none

	continues bool // they are of the same user as the answer before
}

func envelopeOf(o *object) *envelope {
	for _, p := range providers {
		if p.envelope == nil {
			continue
		}
		if e := p.envelope(o); e != nil {
			if e.owner != nil {
				e.owner.Source, e.owner.Groups = p.name, groupsOf(o)
			}
			return e
		}
	}
	if o.within == "" || o.within == "response" {
		return failedRequest(o)
	}
	return nil
}

// failedRequest recognises what an API sends in place of a list. It repeats none of its text.
func failedRequest(o *object) *envelope {
	if o.has("errorcode", "errorsummary") || o.is("stat", "FAIL") ||
		len(o.members) <= 4 && (o.has("error", "detail") || o.has("code") && o.has("message")) {
		return &envelope{failure: "it is the answer to a request that failed; send that again"}
	}
	return nil
}
