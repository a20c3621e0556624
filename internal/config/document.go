package config

import (
	"maps"
	"slices"

	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A document is the file as written, before its parts are checked against each other.
type document struct {
	token          tokenSection
	relyingParty   RelyingParty
	catalog        string
	catalogRefresh bool
	models         []metadata.Override
	registry       string
	policy         []string
	profiles       []definition
	defaultProfile located[string]
	assign         []Assignment
	trial          trial
	exceptions     []Exception
	issuedKeys     located[string]
	help           *passkey.Help
	forwardAuth    ForwardAuth
}

func newDocument() document {
	return document{token: defaultToken, defaultProfile: located[string]{value: baseline}}
}

var documentShape = section(object(newDocument(),
	key("token", "Which access tokens are accepted.",
		tokenShape, func(d *document) *tokenSection { return &d.token }),
	key("relying_party", "Where passkey ceremonies may take place.",
		relyingPartyShape, func(d *document) *RelyingParty { return &d.relyingParty }),
	key("catalog", "A file written by `opa-passkey metadata update`. Default: your last update, else the embedded catalog.",
		localPath, func(d *document) *string { return &d.catalog }),
	key("catalog_refresh", "Whether the sidecar updates the catalog daily from the FIDO Metadata Service. Default: false.",
		boolean, func(d *document) *bool { return &d.catalogRefresh }),
	key("models", "Your own catalog entries, which win over the catalog's field by field.",
		modelsShape, func(d *document) *[]metadata.Override { return &d.models }),
	key("registry", "Where registrations are remembered: a SQLite path or a postgres:// URL. ${VAR} is expanded.",
		registryShape, func(d *document) *string { return &d.registry }),
	key("policy", "Your own Rego files, or folders of them with their data.json and data.yaml.",
		orSingle(list(existingPath)), func(d *document) *[]string { return &d.policy }),
	key("profiles", "Named sets of requirements, beside the built-in baseline, aal2, hardware and aal3.",
		profilesShape, func(d *document) *[]definition { return &d.profiles }),
	key("default_profile", "The profile that applies when the caller names none and none is assigned. Default: baseline.",
		locate(text), func(d *document) *located[string] { return &d.defaultProfile }),
	key("assign", "Profiles that apply to tokens with certain claims.",
		assignmentsShape, func(d *document) *[]Assignment { return &d.assign }),
	key("trial", "What default_profile and assign would become. Each decision also says what it would be then.",
		trialShape, func(d *document) *trial { return &d.trial }),
	key("exceptions", "Rules that are only warnings for one user, for a time.",
		exceptionsShape, func(d *document) *[]Exception { return &d.exceptions }),
	key("issued_keys", "A table of the keys that you issued, with the columns serial, subject and, optionally, aaguid.",
		locate(localPath), func(d *document) *located[string] { return &d.issuedKeys }),
	key("help", "What a person who was denied is told to do.",
		helpShape, func(d *document) **passkey.Help { return &d.help }),
	key("forward_auth", "How the sidecar reads the requests of a reverse proxy.",
		forwardAuthShape, func(d *document) *ForwardAuth { return &d.forwardAuth }),
))

// resolve follows the document's references, and reports those that lead nowhere.
func (d document) resolve(r *reader) *Config {
	profiles := resolveProfiles(r, d.profiles, d.defaultProfile.value)
	profiles.find(d.defaultProfile)
	if d.trial.defaultProfile != nil {
		profiles.find(*d.trial.defaultProfile)
	}
	for _, assignment := range slices.Concat(d.assign, d.trial.assignments()) {
		profiles.find(located[string]{assignment.Profile, assignment.profilePlace})
	}
	d.checkIssuedKeys(r)
	return &Config{
		Token:          d.token.resolve(r, d.relyingParty),
		RelyingParty:   d.relyingParty,
		Catalog:        d.catalog,
		CatalogRefresh: d.catalogRefresh,
		Models:         d.models,
		Registry:       d.registry,
		Policy:         d.policy,
		IssuedKeys:     d.issuedKeys.value,
		Help:           d.help,
		ForwardAuth:    d.forwardAuth,
		profiles:       profiles.complete(),
		defaultProfile: d.defaultProfile.value,
		assign:         d.assign,
		trial:          d.trial,
		exceptions:     d.exceptions,
		doubts:         r.doubts,
		selectors:      r.selectors,
		amended:        r.amended,
		certificates:   slices.Collect(maps.Keys(r.certificates)),
	}
}

// checkIssuedKeys sees that the table and a profile that asks for it come together.
func (d document) checkIssuedKeys(r *reader) {
	asked := false
	for _, profile := range d.profiles {
		if issued := profile.issued; issued != nil && issued.value {
			if asked = true; d.issuedKeys.value == "" {
				r.fail(issued.place, "no table says who was issued which key, so nobody would pass; name one with issued_keys")
			}
		}
	}
	// A custom rule may read it, and a sidecar that pulls its profiles has none of its own.
	choosesProfiles := len(d.profiles) > 0 || d.defaultProfile.value != baseline
	if d.issuedKeys.value != "" && !asked && len(d.policy) == 0 && choosesProfiles {
		r.doubt(d.issuedKeys.place, "no profile has issued: true, so the table denies nobody; add that to the profiles that need an issued key")
	}
}
