package mds

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/testkit/mdstest"
	"github.com/opa-passkey/opa-passkey/metadata"
)

var keyA, keyB = strings.Repeat("a", 40), strings.Repeat("b", 40)

func u2fEntry(name, report string, keyIDs ...string) string {
	return fmt.Sprintf(`{"attestationCertificateKeyIdentifiers": %s, "statusReports": [%s], "metadataStatement": {"description": %q}}`,
		must(json.Marshal(keyIDs)), report, name)
}

func blobWith(entries ...string) *BLOB {
	return must(read(blobHeader{}, base64.RawURLEncoding.AppendEncode(nil, mdstest.Payload(1, entries...)), time.Now()))
}

func statement(members string) string {
	return `{"aaguid": "` + proID + `", "metadataStatement": {` + members + `}}`
}

func TestProtection(t *testing.T) {
	for members, want := range map[string][2]bool{ // hardware, FIPS
		``:                                       {false, false},
		`"keyProtection": ["hardware", "tee"]`:   {true, false},
		`"keyProtection": ["remote_handle"]`:     {false, false},
		`"keyProtection": ["software", "tee"]`:   {false, false},
		`"description": "Example Key Pro, FIPS"`: {false, false},
		`"authenticatorGetInfo": {"certifications": {"FIPS-CMVP-3": 2}}`:                {false, true},
		`"authenticatorGetInfo": {"certifications": {"FIPS-CMVP-2-PHY": 3, "FIDO": 1}}`: {false, false},
		`"authenticatorGetInfo": {"certifications": {"FIPS-CMVP-2": 0}}`:                {false, false},
	} {
		if m := blobWith(statement(members)).Models[0]; [2]bool{m.Hardware, m.FIPS} != want {
			t.Errorf("%s: hardware %v, FIPS %v; want %v", members, m.Hardware, m.FIPS, want)
		}
	}
}

func TestOneBadRootCostsOnlyItself(t *testing.T) {
	tabbed := vendor.Base64()[:20] + "\t" + vendor.Base64()[20:]
	other := mdstest.NewRoot("Other")
	trailing := base64.StdEncoding.EncodeToString(append(slices.Clone(other.Raw), "\r\n"...))
	blob := blobWith(statement(fmt.Sprintf(`"attestationRootCertificates": ["MIIB", %q, %q, %q]`, tabbed, trailing, vendor.Base64())))
	roots := blob.Models[0].Roots
	if len(roots) != 2 || countMissing([][]byte{vendor.Raw, other.Raw}, roots) != 0 || len(blob.Warnings) != 1 {
		t.Errorf("kept %d roots with the warnings %q, want the two sound ones and one warning", len(roots), blob.Warnings)
	}
}

func TestRootsThatVouchForNoModelAreDropped(t *testing.T) {
	entries := []string{mdstest.Entry(SafetyNet, "SafetyNet", vendor)}
	for i, root := range slices.Concat(metadata.Embedded().Model(metadata.ApplePlatform).Anchors(), metadata.Embedded().Model(metadata.AndroidKeystore).Anchors()) {
		entries = append(entries, mdstest.Entry(fmt.Sprintf("%032x", i+1), "An app", &mdstest.Identity{Certificate: root}))
	}
	for _, m := range blobWith(entries...).Models {
		if len(m.Roots) > 0 {
			t.Errorf("%s keeps its root", m.ID)
		}
	}
}

func TestReportsAreKept(t *testing.T) {
	batch := vendor.Issue(mdstest.Leaf("batch"))
	fault := func(certificate *mdstest.Identity) metadata.Report {
		return metadata.Report{Status: "REVOKED", Certificate: certificate.Raw}
	}
	for members, want := range map[string][]metadata.Report{
		`"effectiveDate": "2020-01-02T03:04:05Z", "sunsetDate": "2090-01-01", "authenticatorVersion": 7`: {{Status: "REVOKED", Date: "2020-01-02", Sunset: "2090-01-01", Version: 7}},
		`"effectiveDate": "May", "sunsetDate": "0", "authenticatorVersion": "7", "novel": []`:            {{Status: "REVOKED"}},
		`"certificate": "` + batch.Base64() + `"`:                                                        {fault(batch)},
		`"batchCertificate": "` + batch.Base64() + `"`:                                                   {fault(batch)},
		`"batchCertificate": "` + batch.Base64() + `", "certificate": "` + vendor.Base64() + `"`:         {fault(batch), fault(vendor)},
		`"batchCertificate": "` + batch.Base64() + `", "certificate": "MIIB"`:                            {{Status: "REVOKED"}},
	} {
		got := blobWith(mdstest.Entry(proID, "Pro", vendor, `{"status": "REVOKED", `+members+`}`)).Models[0].Reports
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%.80s: got %v, want %v", members, got, want)
		}
	}
}

func TestDamagedEntryKeepsItsRevocationAndLosesItsRoots(t *testing.T) {
	blob := blobWith(mdstest.Entry(proID, "Pro", vendor, `{"status": 7}`, revoked), nano, `{"aaguid": "none"}`, `{"aaid": "0001#0001"}`)
	catalog := must(metadata.New(blob.Info, blob.Models))
	if m := catalog.Model(proID); len(m.Roots) != 0 || len(m.Compromises(nil, "", time.Now())) != 1 {
		t.Errorf("the damaged entry has %d roots and the reports %v, want no root and its revocation", len(m.Roots), m.Reports)
	}
	if len(blob.Models) != 2 || len(catalog.Model(nanoID).Roots) != 1 || len(blob.Warnings) != 2 {
		t.Errorf("got %d models with the warnings %q, want two of each", len(blob.Models), blob.Warnings)
	}
}

func TestASharedIdentifierGoesToTheCompromisedEntry(t *testing.T) {
	entries := []string{u2fEntry("Sound", "", keyA, keyB, keyB), u2fEntry("Revoked", revoked, keyA), pro, mdstest.Entry(proID, "Revoked", vendor, revoked)}
	for range 2 {
		blob := blobWith(entries...)
		c := must(metadata.New(blob.Info, blob.Models))
		if got := []string{c.ByKeyID(keyA).Name, c.ByKeyID(keyB).Name, c.Model(proID).Name}; !slices.Equal(got, []string{"Revoked", "Sound", "Revoked"}) {
			t.Errorf("the identifiers name %q, want Revoked, Sound and Revoked", got)
		}
		slices.Reverse(entries)
	}
}

func TestNamesAreOneLineOfText(t *testing.T) {
	if got := blobWith(mdstest.Entry(proID, " Key\n\x1b[2J Pro ", vendor)).Models[0].Name; got != `Key \x1b[2J Pro` {
		t.Errorf("got %q; want one line, with the escape spelt out", got)
	}
}

func TestWhoIsBelievedOnFIPS(t *testing.T) {
	const certified, lapsed = `{"status": "FIDO_CERTIFIED_L1"}`, `{"status": "FIPS140_CERTIFIED_L2", "sunsetDate": "2020-01-01"}`
	for reports, want := range map[string]bool{
		certified:                            true,
		`{"status": "NOT_FIDO_CERTIFIED"}`:   false,
		``:                                   false,
		`{"status": "FIPS140_CERTIFIED_L2"}`: true,
		certified + "," + lapsed:             false,
	} {
		blob := blobWith(`{"aaguid": "` + proID + `", "statusReports": [` + reports + `],
			"metadataStatement": {"authenticatorGetInfo": {"certifications": {"FIPS-CMVP-3": 2}}}}`)
		if got := must(metadata.New(blob.Info, blob.Models)).Model(proID).FIPS; got != want {
			t.Errorf("a claim to FIPS with the reports [%s] is believed: %v, want %v", reports, got, want)
		}
	}
}

func TestOnlyAnImplicitModelAlwaysSyncs(t *testing.T) {
	for support, want := range map[string]bool{`"implicit"`: true, `"explicit"`: false, `"unsupported"`: false, `{}`: false} {
		blob := blobWith(statement(`"multiDeviceCredentialSupport": ` + support))
		if got := blob.Models[0].Syncs; got != want || blob.Warnings != nil {
			t.Errorf("%s: syncs is %v with the warnings %q, want %v and none", support, got, blob.Warnings, want)
		}
	}
}
