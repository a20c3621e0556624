package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gobwas/glob"
	"go.yaml.in/yaml/v3"

	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/passkey"
)

// A Selection is a list of selectors, arranged for look-up. Patterns are left
// for the policy to match, since a call of passkey.verify can bring its own models.
type Selection struct {
	// IDs are AAGUIDs, and the IDs of catalog entries that have none.
	IDs map[string]bool `json:"ids,omitempty"`
	// Names are glob patterns, in lower case.
	Names []string `json:"names,omitempty"`
	// Advisories are in upper case.
	Advisories map[string]bool `json:"advisories,omitempty"`
	// Selectors are those that are more than one ID, name or advisory.
	Selectors []Selector `json:"selectors,omitempty"`

	written []Selector // all of them, as the file has them
}

// A Selector picks the authenticators that meet all of its conditions.
type Selector struct {
	ID               string            `json:"aaguid,omitempty"`
	Name             string            `json:"name,omitempty"`
	Advisory         string            `json:"advisory,omitempty"`
	FIPS             bool              `json:"fips,omitempty"`
	Hardware         bool              `json:"hardware,omitempty"`
	MinCertification string            `json:"min_certification,omitempty"`
	MinFirmware      string            `json:"min_firmware,omitempty"`
	MinAssurance     passkey.Assurance `json:"min_assurance,omitempty"`
	// Text is the selector as it was written, for messages. Only those in [Selection.Selectors] have it.
	Text string `json:"text"`
}

// String spells the selector as in a configuration.
func (s Selector) String() string {
	var conditions []string
	add := func(key, value string, set bool) {
		if set {
			conditions = append(conditions, key+": "+value)
		}
	}
	add("aaguid", s.ID, s.ID != "")
	add("name", fmt.Sprintf("%q", s.Name), s.Name != "")
	add("advisory", s.Advisory, s.Advisory != "")
	add("fips", "true", s.FIPS)
	add("hardware", "true", s.Hardware)
	add("min_certification", s.MinCertification, s.MinCertification != "")
	add("min_firmware", s.MinFirmware, s.MinFirmware != "")
	add("min_assurance", string(s.MinAssurance), s.MinAssurance != "")
	return "{" + strings.Join(conditions, ", ") + "}"
}

// extend returns a selection of both base and more. It is nil if both are.
func extend(base *Selection, more []Selector) *Selection {
	if len(more) == 0 {
		return base
	}
	base = cmp.Or(base, &Selection{})
	s := &Selection{
		IDs: map[string]bool{}, Names: slices.Clone(base.Names), Advisories: map[string]bool{},
		Selectors: slices.Clone(base.Selectors), written: slices.Concat(base.written, more),
	}
	maps.Copy(s.IDs, base.IDs)
	maps.Copy(s.Advisories, base.Advisories)
	for _, one := range more {
		switch one {
		case Selector{ID: one.ID}:
			s.IDs[one.ID] = true
		case Selector{Name: one.Name}:
			s.Names = append(s.Names, strings.ToLower(one.Name))
		case Selector{Advisory: one.Advisory}:
			s.Advisories[strings.ToUpper(one.Advisory)] = true
		default:
			one.Text = one.String()
			one.Name, one.Advisory = strings.ToLower(one.Name), strings.ToUpper(one.Advisory)
			s.Selectors = append(s.Selectors, one)
		}
	}
	return s
}

func (s *Selection) size() int {
	if s == nil {
		return 0
	}
	return len(s.written)
}

// atLeast returns s with no selector that asks for less assurance than floor.
func (s *Selection) atLeast(floor passkey.Assurance) *Selection {
	if s == nil || len(s.Selectors) == 0 {
		return s
	}
	raised := slices.Clone(s.written)
	for i, selector := range raised {
		if selector.MinAssurance != "" && selector.MinAssurance.Rank() < floor.Rank() {
			raised[i].MinAssurance = floor
		}
	}
	return extend(nil, raised)
}

var identityKeys = []field[Selector]{
	key("aaguid", "The model has this AAGUID, or this ID in the catalog.",
		braced(modelID), func(s *Selector) *string { return &s.ID }),
	key("name", "The model's name matches this glob pattern, in any case.",
		namePattern, func(s *Selector) *string { return &s.Name }),
	key("advisory", "This security advisory affects the authenticator.",
		text, func(s *Selector) *string { return &s.Advisory }),
}

var conditionKeys = []field[Selector]{
	key("fips", "The catalog says that the model is FIPS 140 certified.",
		requirement, func(s *Selector) *bool { return &s.FIPS }),
	key("hardware", "The catalog says that hardware protects the model's keys.",
		requirement, func(s *Selector) *bool { return &s.Hardware }),
	key("min_certification", "The model has at least this FIDO certification level.",
		certification, func(s *Selector) *string { return &s.MinCertification }),
	key("min_firmware", "A trusted certificate shows this firmware or a later one.",
		firmware, func(s *Selector) *string { return &s.MinFirmware }),
	key("min_assurance", "The model is named at least this surely. It replaces the default of attested for this selector alone.",
		assurance, func(s *Selector) *passkey.Assurance { return &s.MinAssurance }),
}

// As in a profile, false asks for nothing. A reader may take it to select the models without.
var requirement = checked(boolean, func(r *reader, v value, required *bool) {
	if !*required {
		r.doubt(v.place(), "false sets no condition, so models with and without it are selected; remove the key")
	}
})

var (
	selectorShape = selectorOf(object(Selector{}, slices.Concat(identityKeys, conditionKeys)...))

	// A condition that is not shown does not hold, so in deny it would let through whatever proves least.
	denySelectorShape = selectorOf(checked(
		shape[Selector]{object(Selector{}, identityKeys...).schema, object(Selector{}, slices.Concat(identityKeys, conditionKeys)...).read},
		func(r *reader, v value, s *Selector) {
			if *s != (Selector{ID: s.ID, Name: s.Name, Advisory: s.Advisory}) {
				r.fail(v.place(), "deny takes only aaguid, name and advisory; to require the rest, write it in allow or in the profile")
			}
		}))
)

// A condition that was meant for the selector above it, and got a dash of its own, widens the list.
var allowShape = checked(filledList(selectorShape, "list the models to accept, or remove the key to accept any"),
	func(r *reader, v value, selectors *[]Selector) {
		for i, s := range *selectors {
			if len(*selectors) > 1 && s == (Selector{MinFirmware: s.MinFirmware, MinAssurance: s.MinAssurance}) {
				r.doubt(v.child(v.Content[i], i).place(), s.String()+" is a selector of its own, and so admits any maker's model; "+
					"to narrow another selector, write it inside that one")
			}
		}
	})

// selectorOf is the shape of a model's ID alone, or of a mapping of conditions.
func selectorOf(conditions shape[Selector]) shape[Selector] {
	conditions = checked(conditions, func(r *reader, v value, s *Selector) {
		if *s == (Selector{}) {
			r.fail(v.place(), "the selector has no condition; write one such as {name: PATTERN}")
		}
	})
	return braced(shape[Selector]{
		schema{AnyOf: []schema{modelID.schema, conditions.schema}},
		func(r *reader, v value) (s Selector) {
			if v.Kind == yaml.MappingNode {
				s = conditions.read(r, v)
			} else {
				s.ID = modelID.read(r, v)
			}
			r.selectors = append(r.selectors, located[Selector]{s, v.place()})
			return s
		},
	})
}

var namePattern = scalar(textSchema, `a pattern such as "YubiKey 5*"`, func(_ *reader, pattern string) (string, error) {
	_, err := nameMatcher(pattern)
	return pattern, err
})

// nameMatcher returns a test of models' names that agrees with the policy's glob.match.
func nameMatcher(pattern string) (func(name string) bool, error) {
	compiled, err := glob.Compile(strings.ToLower(pattern))
	if err != nil {
		return nil, fmt.Errorf(`%s is not a glob pattern; close each [ and {, or put \ before it`, printable.Quote(pattern))
	}
	return func(name string) bool { return compiled.Match(strings.ToLower(name)) }, nil
}
