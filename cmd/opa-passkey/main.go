// Some real attestation certificates have negative serial numbers.
//go:debug x509negativeserial=1

// Command opa-passkey is Open Policy Agent with passkey builtins, a bundled
// policy and an authenticator catalog.
package main

import (
	"os"

	"github.com/opa-passkey/opa-passkey/internal/cli"
)

func main() {
	os.Exit(cli.Main())
}
