package registry

import (
	"testing"
	"testing/synctest"
	"time"
)

// A versions follows a store's version.
type versions struct {
	t     *testing.T
	store Store
	last  uint64
}

func follow(t *testing.T, store Store) *versions {
	v := &versions{t: t, store: store}
	v.want(true, "the start")
	return v
}

func (v *versions) want(rise bool, after string) {
	v.t.Helper()
	version, err := v.store.Version(v.t.Context())
	check(v.t, err)
	if version < v.last || version > v.last != rise {
		v.t.Errorf("after %s the version went from %d to %d; want it to rise: %t", after, v.last, version, rise)
	}
	v.last = version
}

func TestVersionOfAFileRisesOnlyWhenItIsWritten(t *testing.T) {
	path := tempFile(t)
	synctest.Test(t, func(t *testing.T) {
		db, other := connect(t, path, scratch), connect(t, path, scratch)
		v := follow(t, db)
		for _, write := range []func(){
			func() { put(t, other, numbered(2), numbered(3)) },
			func() { check(t, other.Erase(t.Context(), erasureOf(new(numbered(2))))) },
			func() { execute(t, other, `DELETE FROM passkey_credentials`) },
		} {
			write()
			time.Sleep(freshFor)
			v.want(true, "another's write")

			find(t, other, byKey(numbered(3)))
			time.Sleep(time.Hour)
			v.want(false, "a quiet hour")
		}

		check(t, db.Close())
		_, err := db.Version(t.Context())
		wantError(t, err, "closed")
	})
}

func TestVersionOfAnOverlayFollowsBothStores(t *testing.T) {
	base := connect(t, tempFile(t), scratch)
	layered := Overlay(connect(t, tempFile(t), scratch), base)
	v := follow(t, layered)
	put(t, layered, numbered(1))
	v.want(true, "a write to the scratch")
	put(t, base, numbered(2))
	v.want(true, "a write to the base")
}

func TestVersionOnDemandNeverRepeats(t *testing.T) {
	path := tempFile(t)
	synctest.Test(t, func(t *testing.T) {
		store, _, err := OnDemand(t.Context(), path, nil)
		check(t, err)
		defer store.Close()
		v, other := follow(t, store), connect(t, path, scratch)
		for i := range 3 {
			put(t, other, numbered(i))
			time.Sleep(freshFor)
			v.want(true, "another's write")
		}
		put(t, store, numbered(3))
		v.want(true, "its first write")
	})
}
