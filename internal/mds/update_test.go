package mds

import (
	"crypto/x509"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/testkit/mdstest"
	"github.com/opa-passkey/opa-passkey/metadata"
)

func TestFailedUpdatesLeaveTheFile(t *testing.T) {
	serve := func(s *mdstest.Service, blob []byte) {
		s.Answer(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(blob) })
	}
	status := func(code int, header, value string) func(*mdstest.Service) {
		return func(s *mdstest.Service) {
			s.Answer(func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set(header, value)
				w.WriteHeader(code)
			})
		}
	}
	for name, c := range map[string]struct {
		fault func(*mdstest.Service)
		want  string
	}{
		"rollback":       {func(s *mdstest.Service) { s.Publish(4, pro) }, "BLOB no. 4 is older than no. 5"},
		"empty":          {func(s *mdstest.Service) { s.Publish(6) }, "lists no FIDO2 or U2F model"},
		"revoked signer": {func(s *mdstest.Service) { s.Revoke(s.Signer) }, `"mds.fidoalliance.org" of the BLOB's signer was revoked`},
		"revoked issuer": {func(s *mdstest.Service) { s.Revoke(s.Issuer) }, `"Test MDS Issuer" of the BLOB's signer was revoked`},
		"another name": {func(s *mdstest.Service) {
			serve(s, mdstest.Sign(mdstest.Payload(6, pro), s.NewSigner("shop.example"), s.Issuer))
		}, "not for mds.fidoalliance.org"},
		"429":                 {status(http.StatusTooManyRequests, "ETag", "6"), "one download an hour"},
		"429 with a time":     {status(http.StatusTooManyRequests, "Retry-After", "120"), "try again in 2m0s"},
		"503":                 {status(http.StatusServiceUnavailable, "ETag", "5"), "answered 503"},
		"endless redirects":   {status(http.StatusFound, "Location", "/"), "redirects"},
		"declared oversized":  {status(http.StatusOK, "Content-Length", strconv.Itoa(64<<20+1)), "limit of 64 MiB"},
		"cut, and not saying": {func(s *mdstest.Service) { serve(s, s.BLOB(6, pro)[:2000]) }, "not a whole FIDO metadata BLOB"},
		"cut": {func(s *mdstest.Service) {
			s.Answer(func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Content-Length", "5000")
				_, _ = w.Write(s.BLOB(6, pro)[:2000])
			})
		}, "cut short"},
		"endless": {func(s *mdstest.Service) {
			s.Answer(func(w http.ResponseWriter, _ *http.Request) {
				for chunk, err := make([]byte, 1<<20), error(nil); err == nil; {
					_, err = w.Write(chunk)
				}
			})
		}, "limit of 64 MiB"},
	} {
		t.Run(name, func(t *testing.T) {
			s := mdstest.Start(t)
			u := updateFrom(t, s)
			s.Publish(5, pro)
			run(t, u)
			s.Publish(6, pro, nano)
			c.fault(s)
			wantRefused(t, u, c.want)
		})
	}
}

func TestCurrentCatalogIsNotWrittenAgain(t *testing.T) {
	s := mdstest.Start(t)
	u := updateFrom(t, s)
	s.Publish(5, pro)
	run(t, u)
	for name, answer := range map[string]func(http.ResponseWriter){
		"304":                 func(w http.ResponseWriter) { w.WriteHeader(http.StatusNotModified) },
		"429 with its number": func(w http.ResponseWriter) { w.Header().Set("ETag", "5"); w.WriteHeader(http.StatusTooManyRequests) },
		"its number again":    func(w http.ResponseWriter) { _, _ = w.Write(s.BLOB(5, nano)) },
	} {
		s.Answer(func(w http.ResponseWriter, r *http.Request) {
			if got := r.Header.Get("If-None-Match"); got != "5" {
				t.Errorf("If-None-Match is %q, want 5", got)
			}
			answer(w)
		})
		if result, err := u.Run(t.Context()); err != nil || result.Written {
			t.Errorf("%s: got %+v, %v; want nothing written", name, result, err)
		}
	}
}

func TestUnaskedFor304IsAnError(t *testing.T) {
	s := mdstest.Start(t)
	s.Answer(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotModified) })
	_, err := updateFrom(t, s).Run(t.Context())
	wantError(t, err, "answered 304")
}

func TestRedirectKeepsTheCondition(t *testing.T) {
	s, old := mdstest.Start(t), mdstest.Start(t)
	old.Answer(http.RedirectHandler(s.URL, http.StatusMovedPermanently).ServeHTTP)
	s.Publish(5, pro)
	u := updateFrom(t, s)
	u.From = old.URL
	if run(t, u).Model(proID) == nil {
		t.Error("the model is missing")
	}
	s.Revoke(s.Signer) // Only a 304 can succeed now.
	run(t, u)
}

func TestSecretsInAURLAreNotShown(t *testing.T) {
	s := mdstest.Start(t)
	u := updateFrom(t, s)
	u.From = strings.Replace(s.URL, "//", "//user:hunter2@", 1) + "?key=hunter2"
	var said string
	u.Progress = func(step string) { said += step }
	_, err := u.Run(t.Context())
	if wantError(t, err, s.URL+": the server answered 404"); strings.Contains(said+err.Error(), "hunter2") {
		t.Errorf("said %q, then %q; want the password in neither", said, err)
	}
}

func TestWhatIsNotACatalogIsNotOverwritten(t *testing.T) {
	s := mdstest.Start(t)
	s.Publish(5, pro)
	u := updateFrom(t, s)
	u.Path = tempFile(t, []byte("profiles: {}\n"))
	wantRefused(t, u, "not a catalog")
	u.Path = t.TempDir()
	_, err := u.Run(t.Context())
	wantError(t, err, "not a regular file")
	u.Path = tempFile(t, nil) // as mktemp leaves it
	run(t, u)
}

func TestAnUpdateDuringTheDownloadIsNotRolledBack(t *testing.T) {
	s := mdstest.Start(t)
	slow, quick := updateFrom(t, s), updateFrom(t, s)
	quick.Path, quick.From = slow.Path, tempFile(t, s.BLOB(7, pro))
	s.Answer(func(w http.ResponseWriter, r *http.Request) {
		must(quick.Run(r.Context()))
		_, _ = w.Write(s.BLOB(6, pro))
	})
	_, err := slow.Run(t.Context())
	wantError(t, err, "BLOB no. 6 is older than no. 7")
}

func TestModelsThatLeaveTheBLOB(t *testing.T) {
	s := mdstest.Start(t)
	u := updateFrom(t, s)
	s.Publish(1, pro, mdstest.Entry(nanoID, "Example Key Nano", vendor, revoked, `{"status": "FIDO_CERTIFIED_L2"}`), u2fEntry("U2F", revoked, keyA))
	run(t, u)
	for serial := 2; serial <= 3; serial++ {
		s.Publish(serial, pro)
		c := run(t, u)
		for _, m := range []*metadata.Model{c.Model(nanoID), c.ByKeyID(keyA)} {
			if m.Listing != metadata.Withdrawn || m.Roots != nil || m.Hardware || m.Certification != "" || len(m.Compromises(nil, "", time.Now())) != 1 {
				t.Errorf("BLOB %d: got %+v, want only a name and its revocation", serial, m)
			}
		}
		if c.WeakSibling(c.Model(proID), []*x509.Certificate{vendor.Certificate}, time.Now()) != c.Model(nanoID) {
			t.Errorf("BLOB %d: want the revoked model still to count against the root that it shared", serial)
		}
		for _, was := range metadata.Embedded().Models() {
			m, wantRoots := c.Model(was.ID), 0
			if was.Listing == metadata.Platform || was.Listing == metadata.ByVendor {
				wantRoots = len(was.Roots)
			}
			if m.Name != was.Name || len(m.Anchors()) != wantRoots || !slices.Equal(m.Advisories, was.Advisories) {
				t.Errorf("BLOB %d: got %+v, want the name, advisories and %d roots of %s", serial, m, wantRoots, was.Name)
			}
		}
	}
	s.Publish(4, pro, nano)
	if m := run(t, u).Model(nanoID); m.Listing != metadata.InMDS || len(m.Roots) != 1 || m.Reports != nil {
		t.Errorf("got %+v, want the model listed again", m)
	}
}

func TestACurrentCatalogGainsWhatAReleaseBrings(t *testing.T) {
	s := mdstest.Start(t)
	s.Publish(1, pro)
	u, blob := updateFrom(t, s), blobWith(pro)
	u.Path = tempFile(t, must(must(metadata.New(blob.Info, blob.Models)).Encode()))
	if c := run(t, u); c.Model(metadata.AndroidKeystore) == nil || len(c.Model(proID).Roots) != 1 {
		t.Error("want the platform entries beside the BLOB's")
	}
}

func TestDefaultPathIsWhereOpenLooks(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", filepath.Join(t.TempDir(), "new"))
	s := mdstest.Start(t)
	s.Publish(1, pro)
	u := updateFrom(t, s)
	if u.Path = ""; run(t, u).Model(proID) == nil {
		t.Error("the update is not found")
	}
	must(os.Stat(must(metadata.DefaultPath())))
}
