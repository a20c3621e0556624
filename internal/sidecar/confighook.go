package sidecar

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"

	"github.com/open-policy-agent/opa/v1/config"
)

// relayedLogs makes OPA's own decision logger hand each event, whole, to the
// plugin and to nothing else. No policy defines the path that it names.
const relayedLogs = `{"plugin":"passkey","mask_decision":"/opa_passkey/undefined","drop_decision":"/opa_passkey/undefined"}`

var errDiscovery = errors.New("the passkey plugin cannot be used with discovery, which could turn on a decision log that it does not mask; " +
	"put bundles, decision_logs and status in OPA's configuration file")

// A configHook edits OPA's configuration before any plugin reads it. Hooks run
// in no fixed order, so each leaves alone what another has done.
type configHook struct {
	// enable adds plugins.passkey if it is missing, and path replaces its config.
	enable bool
	path   string
}

// OnConfig puts the plugin between OPA's handlers and the operator's decision log.
func (h configHook) OnConfig(_ context.Context, opa *config.Config) (*config.Config, error) {
	raw, enabled := opa.Plugins[pluginName]
	if !enabled && !h.enable {
		return opa, nil
	}
	if isSet(opa.Discovery) {
		return nil, errDiscovery
	}
	ours, err := parsePluginConfig(raw)
	if err != nil {
		return nil, err
	}
	ours.Config = cmp.Or(h.path, ours.Config)
	if isSet(opa.DecisionLogs) && string(opa.DecisionLogs) != relayedLogs {
		ours.DecisionLogs, opa.DecisionLogs = opa.DecisionLogs, json.RawMessage(relayedLogs)
	}
	if opa.Plugins == nil {
		opa.Plugins = map[string]json.RawMessage{}
	}
	opa.Plugins[pluginName], err = json.Marshal(ours)
	return opa, err
}

// OnConfigDiscovery refuses a discovered configuration that asks for the plugin.
func (configHook) OnConfigDiscovery(_ context.Context, opa *config.Config) (*config.Config, error) {
	if _, enabled := opa.Plugins[pluginName]; enabled {
		return nil, errDiscovery
	}
	return opa, nil
}

func isSet(section json.RawMessage) bool {
	return len(section) > 0 && string(section) != "null"
}
