package mds

import (
	"reflect"
	"strings"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/testkit/mdstest"
	"github.com/opa-passkey/opa-passkey/metadata"
)

func TestDiff(t *testing.T) {
	const bioID, maxID = "aaaaaaaa-0000-4000-8000-000000000003", "aaaaaaaa-0000-4000-8000-000000000004"
	starter := must(metadata.New(metadata.Info{}, []*metadata.Model{{ID: maxID, AAGUID: maxID, Name: "Max", Listing: metadata.NameOnly}}))
	before := must(Merge(blobWith(pro, nano, mdstest.Entry(bioID, "Bio", vendor, revoked), u2fEntry("U2F", "", keyB)), starter, starter))
	after := must(Merge(blobWith(
		mdstest.Entry(proID, "Example Key Pro", mdstest.NewRoot("Next"), revoked),
		mdstest.Entry(bioID, "Bio 2", vendor, `{"status": "FIDO_CERTIFIED_L2"}`),
		mdstest.Entry(maxID, "Max", vendor),
		u2fEntry("U2F", "", keyA, keyB),
	), starter, before))

	want := Changes{
		Compromised: []Change{{proID, "Example Key Pro", "REVOKED from 1999-01-01"}},
		Withdrawn:   []Change{{nanoID, "Example Key Nano", ""}},
		New:         []Change{{maxID, "Max", ""}},
		Roots:       []Change{{proID, "Example Key Pro", "1 added; 1 removed"}},
		Other: []Change{
			{bioID, "Bio 2", `was named "Bio"; certification was none, is L2; no longer REVOKED from 1999-01-01`},
			{keyA, "U2F", "key identifiers changed"},
		},
	}
	if got := Diff(before, after); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	if got := Diff(after, starter).Withdrawn; len(got) != 5 {
		t.Errorf("going back to names alone withdraws %v, want all five", got)
	}
}

func TestDiffShowsAnUpdateThatLiftsADenial(t *testing.T) {
	const bypass = `{"status": "USER_VERIFICATION_BYPASS", "effectiveDate": "2020-01-01"}`
	const update = `{"status": "UPDATE_AVAILABLE", "effectiveDate": "2020-02-01", "authenticatorVersion": 7}`
	with := func(reports ...string) *metadata.Catalog {
		return must(metadata.New(metadata.Info{}, blobWith(mdstest.Entry(proID, "Pro", vendor, reports...)).Models))
	}
	for _, c := range []struct {
		before, after *metadata.Catalog
		want          []Change
	}{
		{with(bypass), with(bypass, update), []Change{{proID, "Pro", "UPDATE_AVAILABLE from 2020-02-01, firmware number 7"}}},
		{with(bypass, update), with(bypass), []Change{{proID, "Pro", "no longer UPDATE_AVAILABLE from 2020-02-01, firmware number 7"}}},
		{with(bypass, update), with(bypass, strings.Replace(update, "7", "6", 1)), []Change{
			{proID, "Pro", "UPDATE_AVAILABLE from 2020-02-01, firmware number 6; no longer UPDATE_AVAILABLE from 2020-02-01, firmware number 7"},
		}},
		{with(), with(update), []Change{}},
	} {
		if got := Diff(c.before, c.after); !reflect.DeepEqual(got.Other, c.want) || len(got.Compromised) > 0 {
			t.Errorf("got %+v, want only the other changes %+v", got, c.want)
		}
	}
}
