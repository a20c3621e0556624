package config

import (
	"github.com/opa-passkey/opa-passkey/metadata"
)

// Settings are what the policy reads as data.authenticators.config. Anyone who
// can query the policy can read them, so they hold no secret.
type Settings struct {
	DefaultProfile string             `json:"default_profile"`
	Profiles       map[string]Profile `json:"profiles"`
	Assign         []Assignment       `json:"assign,omitempty"`
	// Exceptions are keyed by subject.
	Exceptions map[string][]Exception `json:"exceptions,omitempty"`
}

// Settings returns the policy's settings, and warnings about what is valid but
// likely a mistake, such as a selector that matches no model in the catalog.
func (c *Config) Settings(catalog *metadata.Catalog) (Settings, []string) {
	settings := Settings{
		DefaultProfile: c.defaultProfile,
		Profiles:       map[string]Profile{},
		Assign:         c.assign,
		Exceptions:     map[string][]Exception{},
	}
	for name, profile := range c.profiles {
		profile.Allow, profile.Deny = withEntryIDs(profile.Allow, catalog), withEntryIDs(profile.Deny, catalog)
		settings.Profiles[name] = profile
	}
	for _, exception := range c.exceptions {
		settings.Exceptions[exception.Subject] = append(settings.Exceptions[exception.Subject], exception)
	}
	return settings, c.warnings(catalog)
}

// withEntryIDs adds the ID of each model that s names by one of its several key
// identifiers, since the facts name a model by its ID alone.
func withEntryIDs(s *Selection, catalog *metadata.Catalog) *Selection {
	if s == nil {
		return nil
	}
	var entries []selector
	for id := range s.IDs {
		if model := catalog.ByKeyID(id); model != nil {
			entries = append(entries, selector{id: model.ID})
		}
	}
	return extend(s, entries)
}
