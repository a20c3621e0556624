package admin

import (
	"encoding/base64"
	"slices"
	"testing"

	"github.com/opa-passkey/opa-passkey/internal/trust/record"
)

func TestACredentialIsBlockedByItsKeyAndEachIdentifier(t *testing.T) {
	credential := key.NewCredential()
	for _, name := range []string{"pk-1", base64.StdEncoding.EncodeToString(credential.ID), base64.RawURLEncoding.EncodeToString(credential.ID)} {
		s := newSite(t)
		lost, spare := s.register("user-001", "pk-1", credential), s.register("user-001", "pk-2", key.NewCredential())
		ways := []record.Identity{{Fingerprint: lost.Fingerprint, Subject: "user-002"}, {PasskeyID: "pk-1"}, {CredentialID: credential.ID}}
		s.block(record.CredentialBlock, name)
		s.wantBlocked(true, ways...)
		s.wantBlocked(false, identify(spare))

		must(Forget(t.Context(), s.db, Selection{Credentials: []string{"pk-1"}}))
		s.wantBlocked(true, ways...)
		if held := must(s.db.AllBlocks(t.Context()))[0]; held.Name != "" {
			t.Errorf("the block is still named %q, want no name", held.Name)
		}
		s.block(record.CredentialBlock, name) // The key is now known only to the block that this replaces.
		s.wantBlocked(true, ways...)

		must(Unblock(t.Context(), s.db, Target{record.CredentialBlock, "pk-1"}))
		s.wantBlocked(false, ways...)
	}
}

func TestAKeyThatOnlySignedInOrWasListedIsBlockedToo(t *testing.T) {
	s, credential := newSite(t), key.NewCredential()
	s.signIn(&record.Record{Key: record.Key{RelyingParty: rp, Subject: "user-001", Fingerprint: [32]byte{1}}, PasskeyID: "pk-1"}, "", 1)
	s.block(record.CredentialBlock, "pk-1")
	s.wantBlocked(true, record.Identity{Fingerprint: [32]byte{1}})

	row := s.put(record.Record{Source: "keycloak", PasskeyID: "17", CredentialID: credential.ID, PublicKey: credential.COSEKey(), RegisteredAt: now})
	s.block(record.CredentialBlock, base64.StdEncoding.EncodeToString(row.CredentialID))
	s.wantBlocked(true, record.Identity{Fingerprint: s.register("user-002", "", credential).Fingerprint})
	s.wantBlocked(false, record.Identity{PasskeyID: "17"})
}

func TestReach(t *testing.T) {
	s, shared := newSite(t), phone.NewCredential()
	s.signIn(s.register("user-001", "pk-1", shared), "laptop", 1)
	s.register("user-002", "pk-2", shared)
	s.register("user-002", "pk-3", key.NewCredential())
	s.signIn(&record.Record{Key: record.Key{RelyingParty: rp, Subject: "user-003", Fingerprint: [32]byte{1}}, PasskeyID: "pk-4"}, "laptop", 1)
	for target, want := range map[Target][]string{
		{record.CredentialBlock, "pk-2"}:    {"user-001 pk-1", "user-002 pk-2"},
		{record.SubjectBlock, "user-002"}:   {"user-002 pk-2", "user-002 pk-3"},
		{record.DeviceBlock, "laptop"}:      {"user-001 pk-1", "user-003 pk-4"},
		{record.SerialBlock, "028 299 003"}: {"user-002 pk-3"},
		{record.SubjectBlock, "pk-1"}:       nil,
	} {
		affected, idle, err := Reach(t.Context(), s.db, s.block(target.Kind, target.Name))
		check(t, err)
		var got []string
		for _, a := range affected {
			got = append(got, a.Subject+" "+a.Passkey)
		}
		if !slices.Equal(got, want) || (len(idle) == 1) != (want == nil) {
			t.Errorf("%v affects %q, and %d blocks are idle; want %q", target, got, len(idle), want)
		}
	}
}

func TestUnblockLiftsOnlyWhatIsNamed(t *testing.T) {
	s, shared := newSite(t), phone.NewCredential()
	s.register("user-001", "pk-1", shared)
	s.register("user-002", "pk-2", shared)
	s.block(record.CredentialBlock, "pk-2")
	person := s.block(record.SubjectBlock, "user-001")[0]

	victim := Target{record.CredentialBlock, "pk-1"}
	if lifted := must(Unblock(t.Context(), s.db, victim)); len(lifted) != 0 {
		t.Errorf("lifted %+v, want nothing", lifted[0])
	}
	if remaining := must(StillBlocked(t.Context(), s.db, []Target{victim}, now)); len(remaining) != 2 {
		t.Errorf("%d blocks remain, want the person's and that of the shared key", len(remaining))
	}
	must(Unblock(t.Context(), s.db, Target{record.SubjectBlock, handle(person)}))
	s.wantBlocked(false, record.Identity{Subject: "user-001"})
}

func TestARestoreNeverWeakensABlock(t *testing.T) {
	s := newSite(t)
	older := *s.block(record.SubjectBlock, "user-001")[0]
	older.Until, older.Hashes = now.AddDate(-1, 0, 0), record.Identity{Subject: "user-002"}.Hashes()
	check(t, RestoreBlocks(t.Context(), s.db, &older))
	s.wantBlocked(true, record.Identity{Subject: "user-001"}, record.Identity{Subject: "user-002"})
}
