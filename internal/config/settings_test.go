package config_test

import (
	"encoding/base64"
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/config"
	"github.com/opa-passkey/opa-passkey/internal/testkit/passkeytest"
	"github.com/opa-passkey/opa-passkey/metadata"
	"github.com/opa-passkey/opa-passkey/passkey"
)

const everySetting = `
default_profile: child
profiles:
  child:
    extends: parent
    allow: [{name: "Acme *"}]
    deny: [{advisory: ysa-2024-03}, apple-platform]
    hardware: false
  parent:
    mode: monitor
    allow: [` + keyA + `]
    deny: [{BBBBBBBB111140008000000000000002}]
    min_assurance: Claimed
    min_certification: L1plus
    min_firmware: 05.7.0
    hardware: true
    fips: true
    synced: false
    user_verification: true
    algorithms: [es256, -8]
    passkey_required: false
    unbound_evidence: warn
    payments: true
    cloned: deny
    issued: true
    trust_provider: true
issued_keys: issued.csv
assign:
  - {claim: groups, value: "3", profile: aal2}
  - {claim: level, value: 3, profile: aal2}
  - {claim: agent, value: 007, profile: aal2}
  - {claim: admin, value: true, profile: aal3}
exceptions:
  - {subject: 0017, waive: [fips_required, my_own_rule], until: 2030-01-31, reason: confidential}
  - {subject: 0017, waive: model_denied, until: 9999-12-31}
`

func profile(t *testing.T, c *config.Config, name string) config.Profile {
	t.Helper()
	p, err := c.Profile(name)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func marshal(t *testing.T, v any) string {
	t.Helper()
	text, err := json.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestDenyAddsUpModeIsNotInheritedAndTheRestReplaces(t *testing.T) {
	c := parse(t, everySetting)
	equal(t, marshal(t, profile(t, c, "")), `{"name":"child","mode":"enforce","passkey_required":false,"unbound_evidence":"warn",`+
		`"allow":{"names":["acme *"]},"deny":{"ids":{"apple-platform":true,"`+keyB+`":true},"advisories":{"YSA-2024-03":true}},`+
		`"min_assurance":"claimed","min_certification":"L1plus","hardware":false,"fips":true,"min_firmware":"5.7.0",`+
		`"synced":false,"user_verification":true,"algorithms":{"ES256":-7,"EdDSA":-8},`+
		`"payments":true,"cloned":"deny","issued":true,"trust_provider":true}`)
	equal(t, marshal(t, profile(t, c, "parent").Deny), `{"ids":{"`+keyB+`":true}}`)
}

func TestBuiltInProfilesAddUp(t *testing.T) {
	c := config.Default()
	want := config.Profile{
		Name: "baseline", Mode: config.Enforce, PasskeyRequired: true, UnboundEvidence: "deny",
		MinAssurance: passkey.Unknown, Synced: true, Cloned: "warn",
	}
	equal(t, profile(t, c, ""), want)
	want.Name, want.UserVerification = "aal2", true
	equal(t, profile(t, c, "aal2"), want)
	want.Name, want.MinAssurance, want.Hardware, want.Synced = "hardware", passkey.Attested, true, false
	equal(t, profile(t, c, "hardware"), want)
	want.Name, want.FIPS = "aal3", true
	equal(t, profile(t, c, "aal3"), want)

	_, err := c.Profile("staff")
	equal(t, err.Error(), `there is no profile "staff"; use one of aal2, aal3, baseline, hardware`)
}

func TestMinAssuranceFollowsWhatTheProfileRequires(t *testing.T) {
	for settings, want := range map[string]passkey.Assurance{
		"":                      passkey.Unknown,
		"deny: [" + keyA + "]":  passkey.Unknown,
		"synced: false":         passkey.Unknown,
		"hardware: false":       passkey.Unknown,
		"allow: [" + keyA + "]": passkey.Attested,
		"min_certification: L1": passkey.Attested,
		"hardware: true":        passkey.Attested,
		"fips: true":            passkey.Attested,
		"min_firmware: 0":       passkey.Attested,

		"fips: true, min_assurance: unknown": passkey.Unknown,
		"extends: aal2, fips: true":          passkey.Attested,
		"extends: fips":                      passkey.Attested,
		"extends: fips, fips: false":         passkey.Unknown,
		"extends: lenient, fips: true":       passkey.Claimed,
	} {
		c := parse(t, "profiles: {fips: {fips: true}, lenient: {min_assurance: claimed}, p: {"+settings+"}}")
		if got := profile(t, c, "p").MinAssurance; got != want {
			t.Errorf("{%s}: got %s, want %s", settings, got, want)
		}
	}
}

func TestAssignmentsAndExceptionsKeepTheirValues(t *testing.T) {
	settings, _ := parse(t, everySetting).Settings(metadata.Embedded())
	equal(t, marshal(t, settings.Assign), `[{"claim":"groups","value":"3","profile":"aal2"},{"claim":"level","value":3,"profile":"aal2"},`+
		`{"claim":"agent","value":"007","profile":"aal2"},{"claim":"admin","value":true,"profile":"aal3"}]`)
	equal(t, marshal(t, settings.Exceptions), `{"0017":[{"waive":["fips_required","my_own_rule"],"until":"2030-01-31","ends":1896134400,"place":"exceptions[0]"},`+
		`{"waive":["model_denied"],"until":"9999-12-31","ends":253402300800,"place":"exceptions[1]"}]}`)
}

func settle(t *testing.T, text string) (config.Settings, []string) {
	t.Helper()
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	c := parse(t, text)
	catalog, err := c.OpenCatalog()
	if err != nil {
		t.Fatal(err)
	}
	settings, warnings := c.Settings(catalog)
	for i := range warnings {
		warnings[i] = strings.TrimPrefix(warnings[i], c.Path+":")
	}
	return settings, warnings
}

func TestAnyKeyIdentifierSelectsItsModel(t *testing.T) {
	second := strings.Repeat("f", 40)
	settings, warnings := settle(t, "models: [{key_ids: ["+u2fID+", "+second+"]}]\nprofiles: {p: {deny: ["+second+"]}}")
	equal(t, settings.Profiles["p"].Deny.IDs, map[string]bool{u2fID: true, second: true})
	equal(t, warnings, nil)
}

func TestAGuessedEncodingIsNotSilent(t *testing.T) {
	_, warnings := settle(t, "token:\n  audience: caf\xe9")
	equal(t, warnings, []string{"2: this line is not UTF-8, and was read as Windows-1252; save the file as UTF-8"})
}

func TestWarnings(t *testing.T) {
	_, warnings := settle(t, `models:
  - {aaguid: `+keyA+`, name: Zorblatt Key Pro, reports: [{status: SOMETHING_NEW}]}
  - {aaguid: `+keyB+`, name: Zorblatt Key Nano}
  - {key_ids: [`+u2fID+`], name: Zorblatt U2F}
profiles:
  p:
    deny:
      - `+keyA+`
      - {name: "ZORBLATT key *"}
      - {advisory: ysa-2024-03}
      - aaaaaaaa-1111-4000-8000-000000000007
      - cccccccc-1111-4000-8000-000000000003
      - 00000000-0000-0000-0000-000000000000
      - {name: "Zorblat Key*"}
      - {advisory: YSA-2024-3}
  child: {extends: p}
  trial: {mode: monitor}
assign:
  - {claim: groups, value: pilots, profile: trial}
  - {claim: groups, value: admins, profile: trial}
  - {claim: groups, value: admins, profile: baseline}
`)
	// Which advisories come next depends on the catalog.
	got := regexp.MustCompile(`(are YSA-2024-03), .*`).ReplaceAllString(strings.Join(warnings, "\n"), "$1")
	equal(t, got, strings.Join([]string{
		`2: models.reports.status: "SOMETHING_NEW" is not a known FIDO status, and has no effect; to distrust the model, write REVOKED`,
		"11: profiles.p.deny: aaaaaaaa-1111-4000-8000-000000000007 matches no model in the catalog; did you mean " + keyA + " (Zorblatt Key Pro)?",
		"12: profiles.p.deny: cccccccc-1111-4000-8000-000000000003 matches no model in the catalog; " +
			"run `opa-passkey metadata update`, or describe the model under models",
		"13: profiles.p.deny: the all-zero AAGUID matches no model, since it names none; min_assurance says whether unnamed authenticators pass",
		`14: profiles.p.deny: {name: "Zorblat Key*"} matches no model in the catalog (a pattern must match the whole name); ` +
			`the nearest names are "Zorblatt Key Pro", "Zorblatt Key Nano", "Zorblatt U2F"`,
		`15: profiles.p.deny: {advisory: "YSA-2024-3"} matches no model in the catalog; the nearest advisories are YSA-2024-03`,
		"19: assign.profile: trial only monitors, and the default profile does not apply to a token that is assigned one, " +
			"so no rule denies these users; to keep enforcing baseline, assign it to them too, or try the new profile under trial",
	}, "\n"))
}

func TestSettingsThatDoNothingSaySo(t *testing.T) {
	for text, want := range map[string]string{
		"exceptions: [{subject: u1, waive: model_denied, until: 2020-01-01}]":                                                                          `1: exceptions: the exception for "u1" ended on 2020-01-01`,
		"token: {required: false}\nrelying_party: {id: example.com}\nexceptions: [{subject: u1, passkey: p1, waive: model_denied, until: 9999-01-01}]": `3: exceptions: the exception for "u1" is held to a passkey`,

		"trial: {}": "1: trial: nothing is on trial",
		"profiles: {p: {mode: monitor}}\ntrial: {default_profile: p}":                         "2: trial.default_profile: p only monitors, so the trial shows nobody",
		"profiles: {p: {mode: monitor}}\ntrial: {assign: [{claim: a, value: b, profile: p}]}": "2: trial.assign.profile: p only monitors",
		"default_profile: hardware\nissued_keys: issued.csv":                                  "2: issued_keys: no profile has issued: true",
		"profiles: {p: {allow: [{hardware: true, fips: false}]}}":                             "1: profiles.p.allow.fips: false sets no condition",
		"profiles: {p: {extends: hardware, allow: [{fips: true, min_assurance: claimed}]}}":   "1: profiles: in p, the selector {fips: true, min_assurance: claimed} still needs the model to be attested",
		"profiles:\n p:\n  allow:\n  - fips: true\n  - min_firmware: 5.7.0":                   "5: profiles.p.allow: {min_firmware: 5.7.0} is a selector of its own",
		"profiles: {p: {allow: [{name: Zorblatt, fips: true}]}}":                              `1: profiles.p.allow: {name: "Zorblatt"} matches no model`,
		"exceptions: [{subject: u1, waive: x, model: " + keyA + ", until: 9999-01-01}]":       "1: exceptions.model: " + keyA + " matches no model",
	} {
		if _, warnings := settle(t, text); len(warnings) != 1 || !strings.HasPrefix(warnings[0], want) {
			t.Errorf("%s\ngot  %q\nwant %s…", text, warnings, want)
		}
	}
}

func TestSelectorsAsThePolicyReadsThem(t *testing.T) {
	second := strings.Repeat("f", 40)
	settings, _ := settle(t, "models: [{key_ids: ["+u2fID+", "+second+"]}]\n"+
		"profiles: {p: {allow: [{aaguid: "+strings.ToUpper(keyA)+"}, {name: Acme*, advisory: asa-1}, {aaguid: "+second+", hardware: true}]}}")
	equal(t, marshal(t, settings.Profiles["p"].Allow), `{"ids":{"`+keyA+`":true},"selectors":[`+
		`{"name":"acme*","advisory":"ASA-1","text":"{name: \"Acme*\", advisory: asa-1}"},`+
		`{"aaguid":"`+second+`","hardware":true,"text":"{aaguid: `+second+`, hardware: true}"},`+
		`{"aaguid":"`+u2fID+`","hardware":true,"text":"{aaguid: `+u2fID+`, hardware: true}"}]}`)
}

func TestATrialHoldsOnlyWhatItChanges(t *testing.T) {
	for text, want := range map[string]string{
		"{}":                              "null",
		"trial: {default_profile: aal2}":  `{"default_profile":"aal2"}`,
		"trial: {assign: []}":             `{"assign":[]}`,
		"trial:\n  assign:\n  # - gone\n": `{"assign":[]}`,
	} {
		settings, _ := settle(t, text)
		equal(t, marshal(t, settings.Trial), want)
		equal(t, parse(t, text).HasTrial(), want != "null")
	}
}

func TestOnlyAModelsReportsTravel(t *testing.T) {
	const text = "token: {audience: app}\nissued_keys: keys.csv\nhelp: {text: Call us.}\nmodels:\n" +
		"- {aaguid: " + keyA + ", name: Acme, reports: [{status: REVOKED, date: 2026-01-02}]}\n- {aaguid: " + keyB + ", name: Other}"
	sent, _ := settle(t, text)
	var received config.Settings
	if err := json.Unmarshal([]byte(marshal(t, sent)), &received); err != nil {
		t.Fatal(err)
	}
	equal(t, config.Overrides(received.Reports), []metadata.Override{{AAGUID: keyA, Reports: []metadata.Report{{Status: "REVOKED", Date: "2026-01-02"}}}})
	equal(t, parse(t, text).LeftBehind(), []string{"token", "models (all but their reports)", "issued_keys"})
	equal(t, parse(t, "models: [{aaguid: "+keyA+", reports: [{status: REVOKED}]}]").LeftBehind(), nil)
}

func TestReportsThatMissTheirMarkSaySo(t *testing.T) {
	batch := base64.StdEncoding.EncodeToString(passkeytest.NewVendor("Acme").Root.Raw)
	const yubiKey, slip = "cb69481e-8ff7-4039-93ec-0a2729a154a8", "cb69481e-8ff7-4039-93ec-0a2729a154a9"
	for entry, want := range map[string]string{
		yubiKey + ", reports: [{status: REVOKED, date: 2026-06-01, sunset: 2026-01-06}]": "1: models.reports: its sunset is before its date",
		yubiKey + ", reports: [{status: FIDO_CERTIFIED_L3, certificate: " + batch + "}]": "1: models.reports: only a report of compromise can be about one batch",
		slip + ", reports: [{status: REVOKED}]":                                          "1: models: " + slip + " is not in the catalog, so the entry describes a new model; did you mean " + yubiKey,
		yubiKey + ", reports: [{status: REVOKED, date: 2026-06-01, sunset: 2026-06-01}]": "",
		yubiKey + ", reports: [{status: REVOKED, certificate: " + batch + "}]":           "",
		slip + ", name: Acme Key": "",
		keyA + ", reports: [{status: REVOKED}]}, {aaguid: " + keyA[:len(keyA)-1] + "2": "",
	} {
		_, warnings := settle(t, "models: [{aaguid: "+entry+"}]")
		if got := strings.Join(warnings, "\n"); (got == "") != (want == "") || !strings.HasPrefix(got, want) {
			t.Errorf("%.120s\ngot  %q\nwant %q", entry, got, want)
		}
	}
}
