package tfprovider

import (
	"regexp"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/knownvalue"
	"github.com/hashicorp/terraform-plugin-testing/statecheck"
	"github.com/hashicorp/terraform-plugin-testing/tfjsonpath"
)

func TestAPolicyGivesItsYAMLAndItsLists(t *testing.T) {
	expect := func(at tfjsonpath.Path, want knownvalue.Check) statecheck.StateCheck {
		return statecheck.ExpectKnownValue("data.passkey_policy.all", at, want)
	}
	accept(t, resource.TestStep{Config: readFile(t, "testdata/policy.tf"), ConfigStateChecks: []statecheck.StateCheck{
		expect(tfjsonpath.New("yaml"), knownvalue.StringExact(readFile(t, "testdata/policy.yaml"))),
		expect(tfjsonpath.New("aaguids").AtMapKey("staff"), stringList(keyPro, keyLite)),
		expect(tfjsonpath.New("aaguids").AtMapKey("admins"), stringList(keyPro)),
		expect(tfjsonpath.New("requirements").AtMapKey("admins").AtMapKey("user_verification_required"), knownvalue.Bool(true)),
		expect(tfjsonpath.New("requirements").AtMapKey("staff").AtMapKey("attestation_required"), knownvalue.Bool(false)),
	}})
}

func TestAProfileThatAdmitsNoAAGUIDHasNoList(t *testing.T) {
	accept(t, resource.TestStep{ExpectError: regexp.MustCompile(`Invalid index`), Config: `
		data "passkey_policy" "x" {
			profile {
				name = "phones"
				allow { aaguid = "apple-platform" }
			}
		}
		output "x" { value = data.passkey_policy.x.aaguids["phones"] }`})
}

func TestAPasswordIsSeenWhereverTheRegistryHasIt(t *testing.T) {
	for registry, want := range map[string]bool{
		"postgres://passkey:hunter2@db/passkey":               true,
		"postgres://passkey:hunter2@${HOST}/passkey":          true,
		"postgres://${USER}:hunter2@db/passkey":               true,
		"postgres://db/passkey?user=passkey&password=hunter2": true,
		"postgres://passkey:${PASSWORD}@db/passkey":           false,
		"postgres://db:5432/passkey?password=${PASSWORD}":     false,
		"postgres://passkey@db:5432/passkey":                  false,
		"${REGISTRY}":                                         false,
	} {
		if got := spellsOutPassword(registry); got != want {
			t.Errorf("%s: got %t, want %t", registry, got, want)
		}
	}
}
