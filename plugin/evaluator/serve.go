package evaluator

import (
	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/plugin"
	"github.com/opa-passkey/opa-passkey/plugin/internal/server"
)

// Serve makes this process the child of [plugin.Launch], and returns when its host
// lets go. A binary calls it when its argument is "plugin", as opa-passkey does.
func Serve() error {
	return server.Serve(server.Backend{
		Variables: func(settings plugin.Settings) []string { return config.Variables(settings.Config) },
		New:       New,
	})
}
