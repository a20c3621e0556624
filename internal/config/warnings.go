package config

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/fido"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/metadata"
)

const (
	// suggestions is how many of the nearest names a warning offers.
	suggestions = 3
	// maxUnmatched is how many selectors get a warning, since the search for what each one meant is slow.
	maxUnmatched = 20
)

// Warnings returns what is valid but likely a mistake, such as a
// selector that matches no model in the catalog, or an exception that has ended.
func (c *Config) Warnings(catalog *metadata.Catalog) []Remark {
	all := slices.Concat(c.doubts, c.unmatchedSelectors(catalog), c.mistypedModels(catalog),
		c.unprotectedUsers(), c.monitoredOnTrial(), c.idleExceptions(time.Now()))
	var warnings []Remark
	seen := map[string]bool{} // Each alias of a value repeats its warning.
	for _, warning := range all {
		warning.File = c.name
		if text := warning.String(); !seen[text] {
			seen[text] = true
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

// idleExceptions warns of each exception that can waive nothing.
func (c *Config) idleExceptions(now time.Time) (warnings []Remark) {
	for _, e := range c.exceptions {
		var why string
		switch {
		case e.Ended(now):
			why = fmt.Sprintf("ended on %s, and waives nothing; remove it, or move until", e.Until)
		case e.Passkey != "" && !c.Token.Required && len(c.Token.JWKS) == 0:
			why = "is held to a passkey, which only a token's passkeyID names, so it covers no sign-in without one; hold it to a model instead"
		default:
			continue
		}
		warnings = append(warnings, place{e.Line, e.path}.remark(c.name, "the exception for "+printable.Quote(e.Subject)+" "+why))
	}
	return warnings
}

// unprotectedUsers warns of each assignment that takes users out of an enforced
// default profile and into a monitored one, which is rarely what was meant.
func (c *Config) unprotectedUsers() (warnings []Remark) {
	if c.profiles[c.defaultProfile].Mode == Monitor {
		return nil
	}
	enforced := map[[2]any]bool{}
	for _, a := range c.assign {
		if c.profiles[a.Profile].Mode == Enforce {
			enforced[[2]any{a.Claim, a.Value}] = true
		}
	}
	for _, a := range c.assign {
		if !enforced[[2]any{a.Claim, a.Value}] {
			warnings = append(warnings, a.profilePlace.remark(c.name, fmt.Sprintf(
				"%s only monitors, and the default profile does not apply to a token that is assigned one, so no rule denies these users; "+
					"to keep enforcing %s, assign it to them too, or try the new profile under trial", a.Profile, c.defaultProfile)))
		}
	}
	return warnings
}

// monitoredOnTrial warns of a trial that would report that nobody loses access, because its new profile only monitors.
func (c *Config) monitoredOnTrial() (warnings []Remark) {
	warn := func(name string, at place) {
		inForce := name == c.defaultProfile || slices.ContainsFunc(c.assign, func(a Assignment) bool { return a.Profile == name })
		if c.profiles[name].Mode == Monitor && !inForce {
			warnings = append(warnings, at.remark(c.name, name+" only monitors, so the trial shows nobody whom it would deny; "+
				"remove its mode, since a trial denies nobody anyway"))
		}
	}
	if profile := c.trial.defaultProfile; profile != nil {
		warn(profile.value, profile.place)
	}
	for _, a := range c.trial.assignments() {
		warn(a.Profile, a.profilePlace)
	}
	return warnings
}

// mistypedModels warns of an entry that makes a new model of a slip, and so leaves the one that it meant unrevoked.
func (c *Config) mistypedModels(catalog *metadata.Catalog) (warnings []Remark) {
	listed := slices.DeleteFunc(catalog.Models(), func(m *metadata.Model) bool { return m.Listing == metadata.Own })
	for _, id := range c.amended {
		if model := catalog.Find(id.value); model == nil || model.Listing != metadata.Own {
			continue
		}
		for _, model := range listed {
			known := append([]string{model.ID}, model.KeyIDs...)
			if i := slices.IndexFunc(known, func(other string) bool { return mistyped(id.value, other) }); i >= 0 {
				warnings = append(warnings, id.remark(c.name, fmt.Sprintf(
					"%s is not in the catalog, so the entry describes a new model; did you mean %s (%s)? If not, give it a name", id.value, known[i], model.Name)))
				break
			}
		}
	}
	return warnings
}

func (c *Config) unmatchedSelectors(catalog *metadata.Catalog) (warnings []Remark) {
	checked := map[Selector]bool{}
	for _, s := range c.selectors {
		if checked[s.value] {
			continue
		}
		checked[s.value] = true
		switch warning := s.value.unmatched(catalog); {
		case warning == "":
		case len(warnings) == maxUnmatched:
			return append(warnings, s.remark(c.name, "more selectors match no model in the catalog, from here on; mend the others first"))
		default:
			warnings = append(warnings, s.remark(c.name, warning))
		}
	}
	return warnings
}

// unmatched says what to do about a selector that names no model, or is "" if all is well.
func (s Selector) unmatched(catalog *metadata.Catalog) (warning string) {
	if s.ID == fido.ZeroAAGUID {
		return "the all-zero AAGUID matches no model, since it names none; min_assurance says whether unnamed authenticators pass"
	}
	if s.ID != "" {
		warning = unmatchedID(s.ID, catalog)
	}
	if s.Name != "" && warning == "" {
		warning = unmatchedName(s.Name, catalog)
	}
	if s.Advisory != "" && warning == "" {
		warning = unmatchedAdvisory(s.Advisory, catalog)
	}
	return warning
}

func unmatchedID(id string, catalog *metadata.Catalog) string {
	if catalog.Model(id) != nil || catalog.ByKeyID(id) != nil {
		return ""
	}
	warning := id + " matches no model in the catalog; "
	for _, model := range catalog.Models() {
		if distance(id, model.ID) <= 2 {
			return warning + fmt.Sprintf("did you mean %s (%s)?", model.ID, model.Name)
		}
	}
	return warning + "run `opa-passkey metadata update`, or describe the model under models"
}

func unmatchedName(name string, catalog *metadata.Catalog) string {
	matches, _ := nameMatcher(name) // It compiled when it was read.
	var names []string
	for _, model := range catalog.Models() {
		if model.Name == "" {
			continue
		}
		if matches(model.Name) {
			return ""
		}
		names = append(names, model.Name)
	}
	start := fmt.Sprintf("%.100s", strings.Trim(name, "* "))
	names = nearest(names, suggestions, func(other string) int { return distanceWithin(start, other) })
	for i := range names {
		names[i] = printable.Quote(names[i])
	}
	return fmt.Sprintf("{name: %s} matches no model in the catalog (a pattern must match the whole name); the nearest names are %s",
		printable.Quote(name), strings.Join(names, ", "))
}

func unmatchedAdvisory(id string, catalog *metadata.Catalog) string {
	var known []string
	for _, model := range catalog.Models() {
		for _, advisory := range model.AdvisoriesFor("") {
			if strings.EqualFold(advisory, id) {
				return ""
			}
			known = append(known, advisory)
		}
	}
	warning := fmt.Sprintf("{advisory: %s} matches no model in the catalog", printable.Quote(id))
	if len(known) == 0 {
		return warning + ", which lists no advisories"
	}
	known = nearest(known, suggestions, func(other string) int { return distance(id, other) })
	return warning + "; the nearest advisories are " + strings.Join(known, ", ")
}
