//go:debug x509negativeserial=1

// Command own-opa-build is OPA with the passkey builtins.
package main

import (
	"errors"
	"os"

	"github.com/open-policy-agent/opa/cmd"

	_ "github.com/opa-passkey/opa-passkey/builtins"
)

func main() {
	err := cmd.RootCommand.Execute()
	if exit, ok := errors.AsType[*cmd.ExitError](err); ok {
		os.Exit(exit.Exit)
	}
	if err != nil {
		os.Exit(1)
	}
}
