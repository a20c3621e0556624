package plugin

import (
	"os"

	"github.com/opa-passkey/opa-passkey/plugin/internal/pb"
)

// inherited are the variables that every child is given. It asks for those that
// its configuration uses as it loads, before it has seen any evidence.
var inherited = []string{
	// The default configuration, and the state folder on each system.
	"OPA_PASSKEY_CONFIG", "XDG_STATE_HOME", "HOME", "APPDATA", "USERPROFILE",
	// The way to the issuer's keys. Windows has no network without SYSTEMROOT.
	"HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy", "NO_PROXY", "no_proxy",
	"SSL_CERT_FILE", "SSL_CERT_DIR", "SYSTEMROOT",
	// Temporary files, the time zone, and the Go runtime's limits and FIPS mode.
	"TMPDIR", "TMP", "TEMP", "TZ", "GOMAXPROCS", "GOMEMLIMIT", "GOGC", "GODEBUG",
}

func inheritedEnvironment() []string {
	var env []string
	for _, name := range inherited {
		if value, set := os.LookupEnv(name); set {
			env = append(env, name+"="+value)
		}
	}
	return env
}

func lookUpVariable(name string) *pb.Variable {
	variable := &pb.Variable{Name: name}
	if value, set := os.LookupEnv(name); set {
		variable.Value = append([]byte{}, value...) // Set but empty is not nil.
	}
	return variable
}
