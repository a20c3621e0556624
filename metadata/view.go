package metadata

import (
	"slices"
	"time"

	"github.com/opa-passkey/opa-passkey/passkey"
)

// A View is a model as it stands on one day, whatever its batch or firmware.
type View struct {
	*Model
	// Advisories are the IDs of the model's.
	Advisories []string `json:"advisories,omitempty"`
	// Compromises are the reports in force against the whole model.
	Compromises []passkey.Compromise `json:"compromises,omitempty"`
}

// View returns the model as it stands today.
func (m *Model) View(today time.Time) View {
	compromises := slices.DeleteFunc(m.Compromises(nil, "", today), func(c passkey.Compromise) bool { return c.Batch })
	return View{m, m.AdvisoriesFor(""), compromises}
}
