package config

import (
	"github.com/opa-passkey/opa-passkey/internal/base/fido"
	"github.com/opa-passkey/opa-passkey/metadata"
)

var modelsShape = checked(list(modelShape), func(r *reader, v value, models *[]metadata.Override) {
	lines := map[string]int{}
	for i, model := range *models {
		at := place{v.Content[i].Line, &step{v.path, i}}
		for _, id := range append([]string{model.AAGUID}, model.KeyIDs...) {
			if first, repeated := lines[id]; repeated && id != "" {
				r.fail(at, "%s already has an entry on line %d; merge the two", id, first)
			}
			lines[id] = at.line
		}
	}
})

var modelShape = checked(object(metadata.Override{},
	key("aaguid", "The model's AAGUID, or apple-platform or android-keystore.",
		aaguid, func(m *metadata.Override) *string { return &m.AAGUID }),
	key("key_ids", "For a U2F model, the key identifiers of its attestation certificates.",
		orSingle(list(keyID)), func(m *metadata.Override) *[]string { return &m.KeyIDs }),
	key("name", "The model's name.",
		text, func(m *metadata.Override) *string { return &m.Name }),
	key("roots", "The certificates that its attestations chain to: files, PEM or base64. They replace the catalog's.",
		roots, func(m *metadata.Override) *[][]byte { return &m.Roots }),
	key("certification", "Its FIDO certification level.",
		certification, func(m *metadata.Override) *string { return &m.Certification }),
	key("hardware", "Whether hardware protects its keys.",
		optional(boolean), func(m *metadata.Override) **bool { return &m.Hardware }),
	key("fips", "Whether it is FIPS 140 certified.",
		optional(boolean), func(m *metadata.Override) **bool { return &m.FIPS }),
	key("syncs", "Whether it syncs its passkeys to other devices, whatever their flags say.",
		optional(boolean), func(m *metadata.Override) **bool { return &m.Syncs }),
	key("reports", "Status reports, which add to the catalog's, and travel in a bundle.",
		list(reportShape), func(m *metadata.Override) *[]metadata.Report { return &m.Reports }),
), func(r *reader, v value, m *metadata.Override) {
	switch {
	case m.AAGUID == "" && len(m.KeyIDs) == 0:
		r.fail(v.place(), "the entry names no model; add aaguid or, for a U2F model, key_ids")
	case m.AAGUID == fido.ZeroAAGUID:
		r.fail(v.place(), "the all-zero AAGUID names no model; for a U2F model, write key_ids alone")
	case isPlatform(m.AAGUID) && len(m.KeyIDs) > 0:
		r.fail(v.place(), "%s cannot have key_ids; give them an entry of their own", m.AAGUID)
	case m.Name == "":
		for _, id := range append([]string{m.AAGUID}, m.KeyIDs...) {
			r.amended = append(r.amended, located[string]{id, v.place()})
		}
	}
})
