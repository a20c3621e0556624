package tfbundle

import (
	"bytes"
	"encoding/json"
	"fmt"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/metadata"
)

// The data travels in modules, because Conftest loads no data file from a folder of policies.

// gateSettings are what the gate reads of data.authenticators.config. They name no person.
type gateSettings struct {
	DefaultProfile string                    `json:"default_profile"`
	AllowUnknown   bool                      `json:"allow_unknown"`
	Profiles       map[string]config.Profile `json:"profiles"`
}

const settingsModule = `package authenticators

config := json.unmarshal(%s)
`

type catalogFacts struct {
	Models map[string]metadata.View `json:"models"`
	// KeyIDs lead to the IDs of U2F models.
	KeyIDs map[string]string `json:"key_ids"`
}

// catalogModule takes the place of the one that asks the builtins.
const catalogModule = `package authenticators.catalog

ids := object.keys(_facts.models)

model(id) := _facts.models[object.get(_facts.key_ids, id, id)]

_facts := json.unmarshal(%s)
`

func factsOf(catalog *metadata.Catalog, today time.Time) catalogFacts {
	facts := catalogFacts{Models: map[string]metadata.View{}, KeyIDs: map[string]string{}}
	for _, model := range catalog.Models() {
		facts.Models[model.ID] = model.View(today)
		for _, keyID := range model.KeyIDs {
			facts.KeyIDs[keyID] = model.ID
		}
	}
	return facts
}

// withData puts a value in a module as a raw string of JSON. A literal would have
// a type, and a rule that reads a member which happens to be absent would not compile.
func withData(module string, value any) ([]byte, error) {
	text, err := json.MarshalIndent(value, "", "\t")
	if err != nil {
		return nil, err
	}
	return fmt.Appendf(nil, module, "`"+string(bytes.ReplaceAll(text, []byte("`"), []byte(`\u0060`)))+"`"), nil
}
