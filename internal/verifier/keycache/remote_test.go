package keycache

import (
	"context"
	"crypto/ed25519"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/trust/token"
)

// A publisher is an issuer's JWKS endpoint. It is its own transport, so tests can run on a fake clock.
type publisher struct {
	mu       sync.Mutex
	handler  http.HandlerFunc
	requests int
}

func (p *publisher) RoundTrip(r *http.Request) (*http.Response, error) {
	p.mu.Lock()
	handler := p.handler
	p.requests++
	p.mu.Unlock()
	recorder := httptest.NewRecorder()
	handler(recorder, r)
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return recorder.Result(), nil
}

func (p *publisher) set(handler http.HandlerFunc) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.handler = handler
}

func (p *publisher) count() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.requests
}

func publishing(kids ...string) http.HandlerFunc { return replying(http.StatusOK, jwksOf(kids...)) }

func jwksOf(kids ...string) string {
	var keys []string
	for _, kid := range kids {
		public := ed25519.NewKeyFromSeed(fmt.Appendf(nil, "%32s", kid)).Public().(ed25519.PublicKey)
		keys = append(keys, fmt.Sprintf(`{"kty":"OKP","crv":"Ed25519","kid":%q,"x":%q}`, kid, base64.RawURLEncoding.EncodeToString(public)))
	}
	return `{"keys":[` + strings.Join(keys, ",") + `]}`
}

func replying(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

func withHeader(name, value string, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set(name, value)
		next(w, r)
	}
}

func hanging(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

func remoteAt(t *testing.T, url string, handler http.HandlerFunc) (*Remote, *publisher) {
	t.Helper()
	remote, err := NewRemote(url, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(remote.Close)
	issuer := &publisher{handler: handler}
	remote.endpoint.client.Transport = issuer
	return remote, issuer
}

func remoteOf(t *testing.T, handler http.HandlerFunc) (*Remote, *publisher) {
	t.Helper()
	return remoteAt(t, "https://idp.example/jwks.json", handler)
}

func remoteKeys(t *testing.T, remote *Remote, kid string) *token.KeySet {
	t.Helper()
	keys, err := remote.Keys(t.Context(), kid)
	if err != nil {
		t.Fatal(err)
	}
	return keys
}

func TestRemoteFetchesOnFirstUseAndKeepsAnUnchangedSet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		remote, issuer := remoteOf(t, publishing("a"))
		time.Sleep(time.Hour)
		if issuer.count() != 0 {
			t.Fatal("fetched before first use")
		}
		first := remoteKeys(t, remote, "a")
		if remoteKeys(t, remote, "a") != first || issuer.count() != 1 {
			t.Errorf("a known kid caused %d fetches, want only the first", issuer.count())
		}
		time.Sleep(time.Hour)
		if remoteKeys(t, remote, "") != first {
			t.Error("unchanged keys became another set")
		}
		if stats := remote.Stats(); stats.Successes < 11 || stats.Successes > 13 || stats.Failures != 0 {
			t.Errorf("after an hour: %+v, want about 12 successes and no failure", stats)
		}
	})
}

func TestRemoteFollowsARotation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		remote, issuer := remoteOf(t, publishing("a"))
		remoteKeys(t, remote, "a")
		issuer.set(withHeader("Cache-Control", "public, max-age=30", publishing("a", "b")))
		if !remoteKeys(t, remote, "b").Has("b") {
			t.Error("a new key was not fetched at once")
		}
		issuer.set(publishing("b"))
		time.Sleep(34 * time.Second)
		if remoteKeys(t, remote, "").Has("a") {
			t.Error("a withdrawn key outlived max-age")
		}
	})
}

func TestRemoteLooksAgainAfterAFetchThatPredatesTheKey(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		remote, issuer := remoteOf(t, func(w http.ResponseWriter, r *http.Request) {
			time.Sleep(time.Second)
			publishing("a")(w, r)
		})
		go remote.Keys(t.Context(), "a") //nolint:errcheck // It is there only to start a fetch.
		synctest.Wait()
		issuer.set(publishing("b"))
		if !remoteKeys(t, remote, "b").Has("b") {
			t.Error("the new key is missing")
		}
	})
}

func TestRemoteRationsFetches(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{"up": publishing("a"), "down": replying(http.StatusBadGateway, "")} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				remote, issuer := remoteOf(t, handler)
				var flood sync.WaitGroup
				for worker := range 10 {
					flood.Go(func() {
						for i := range 600 {
							_, _ = remote.Keys(t.Context(), fmt.Sprint(worker, "-", i))
							time.Sleep(100 * time.Millisecond)
						}
					})
				}
				flood.Wait()
				if got := issuer.count(); got > 15 {
					t.Errorf("a minute of unknown kids caused %d fetches, want at most 15", got)
				}
				issuer.set(publishing("b"))
				time.Sleep(demandInterval)
				if !remoteKeys(t, remote, "b").Has("b") {
					t.Error("the flood hid a new key")
				}
			})
		})
	}
}

func TestRemoteKeepsTheLastGoodKeys(t *testing.T) {
	for cause, handler := range map[string]http.HandlerFunc{
		"status 500": replying(http.StatusInternalServerError, ""),
		"status 429": replying(http.StatusTooManyRequests, ""),
		"oversized":  replying(http.StatusOK, strings.Repeat(" ", int(token.MaxKeySetSize.Bytes())+1)),
		"timeout":    hanging,
		"empty":      replying(http.StatusOK, ""),
		"no keys":    publishing(),
		"garbled":    replying(http.StatusOK, "<html>"),
	} {
		t.Run(cause, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				remote, issuer := remoteOf(t, publishing("a"))
				good := remoteKeys(t, remote, "a")
				issuer.set(handler)
				time.Sleep(maxKeyAge - time.Minute)
				if remoteKeys(t, remote, "a") != good || remoteKeys(t, remote, "unknown") != good {
					t.Error("the last good keys are gone")
				}
				time.Sleep(2 * time.Minute)
				if _, err := remote.Keys(t.Context(), "a"); err == nil || !strings.Contains(err.Error(), "over 24 hours old") {
					t.Errorf("past the maximum age: %v; want an error that gives the age", err)
				}
				issuer.set(publishing("a"))
				time.Sleep(2 * maxRefresh)
				if !remoteKeys(t, remote, "a").Has("a") {
					t.Error("no recovery")
				}
			})
		})
	}
}

func TestRemoteHonoursRetryAfter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		remote, issuer := remoteOf(t, withHeader("Retry-After", "60", replying(http.StatusTooManyRequests, "")))
		for range 59 {
			if _, err := remote.Keys(t.Context(), "a"); err == nil || !strings.Contains(err.Error(), "status 429") {
				t.Fatalf("got %v; want status 429", err)
			}
			time.Sleep(time.Second)
		}
		if issuer.count() != 1 {
			t.Errorf("asked %d times, want once", issuer.count())
		}
	})
}

func TestRemoteMakesNoKnownKidWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		remote, issuer := remoteOf(t, publishing("a"))
		remoteKeys(t, remote, "a")
		issuer.set(hanging)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := remote.Keys(ctx, "b"); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v; want %v", err, context.DeadlineExceeded)
		}
		start := time.Now()
		remoteKeys(t, remote, "a")
		remote.Close()
		if waited := time.Since(start); waited != 0 {
			t.Errorf("waited %v for the fetch under way", waited)
		}
		time.Sleep(time.Hour)
		if issuer.count() != 2 {
			t.Errorf("%d fetches, so some came after Close", issuer.count())
		}
	})
}

func TestRemoteNeedsHTTPSOrLoopback(t *testing.T) {
	for url, want := range map[string]bool{
		"https://idp.example/k": true, "http://127.0.0.1:1/k": true, "http://[::1]:1/k": true, "http://localhost/k": true,
		"http://idp.example/k": false, "http://localhost.idp.example/k": false, "http://127.0.0.1@idp.example/k": false,
		"ftp://localhost/k": false, "https:///k": false, "https://%": false,
	} {
		if _, err := NewRemote(url, nil); (err == nil) != want {
			t.Errorf("%s: %v; want it accepted: %t", url, err, want)
		}
	}
}

func TestRemoteNeverStepsDownOnARedirect(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"https://idp.example/old", "https://cdn.example/new", ""},
		{"http://localhost/old", "/new", ""},
		{"https://idp.example/old", "http://idp.example/new", "not https"},
		{"https://idp.example/old", "http://localhost/new", "not https"},
		{"http://localhost/old", "http://idp.example/new", "not https"},
		{"https://idp.example/old", "/old", "more than 5 redirects"},
	} {
		remote, _ := remoteAt(t, c.from, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/old" {
				http.Redirect(w, r, c.to, http.StatusFound)
				return
			}
			publishing("a")(w, r)
		})
		_, err := remote.Keys(t.Context(), "a")
		if (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s to %s: %v; want the error %q", c.from, c.to, err, c.want)
		}
	}
}

func TestRemoteErrorsHoldNoSecretOfTheURL(t *testing.T) {
	remote, _ := remoteAt(t, "https://user:secret@idp.example/k?key=secret", withHeader("Location", "/k?key=secret", replying(http.StatusFound, "")))
	if _, err := remote.Keys(t.Context(), ""); err == nil || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v; want an error without the URL's secret", err)
	}
}

func TestReopenKeepsFetchedKeysUntilTheLastClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		locations := []string{"https://idp.example/jwks.json"}
		first, err := new(Sources).Reopen(locations, nil)
		if err != nil {
			t.Fatal(err)
		}
		issuer := &publisher{handler: publishing("a")}
		first.remotes[0].endpoint.client.Transport = issuer
		remoteKeys(t, first.remotes[0].Remote, "a")
		issuer.set(replying(http.StatusBadGateway, ""))

		second, err := first.Reopen(locations, nil)
		if err != nil {
			t.Fatal(err)
		}
		first.Close()
		time.Sleep(time.Hour)
		if _, err := second.Keys(t.Context(), "a"); err != nil || second.Stats().Failures == 0 {
			t.Errorf("got %v after %+v; want the last good keys, and refreshes that go on", err, second.Stats())
		}
		second.Close()
		before := issuer.count()
		time.Sleep(time.Hour)
		if issuer.count() != before {
			t.Error("refreshes outlived the last Close")
		}
	})
}
