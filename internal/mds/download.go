package mds

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/sizelimit"
	"github.com/opa-passkey/opa-passkey/internal/base/weburl"
)

// DefaultURL is the FIDO Alliance's service.
const DefaultURL = "https://mds3.fidoalliance.org/"

// A resource is a kind of thing to download.
type resource struct {
	limit    sizelimit.MiB
	timeout  time.Duration
	unsigned bool // only TLS vouches for it
}

var (
	blobDownload    = resource{limit: 64, timeout: 10 * time.Minute}
	crlDownload     = resource{limit: 64, timeout: 30 * time.Second}
	androidDownload = resource{limit: 8, timeout: time.Minute, unsigned: true}
)

// errCurrent is the service's word that the BLOB held is its latest.
var errCurrent = errors.New("there is no newer BLOB")

// A rateLimitError is a 429. Its wait is zero unless the service names one.
type rateLimitError struct{ wait time.Duration }

func (e rateLimitError) Error() string {
	if e.wait > 0 {
		return fmt.Sprintf("the service limits downloads (429); try again in %s", e.wait)
	}
	return "the service limits downloads (429), and FIDO's allows one download an hour; try again later"
}

// redact leaves out the parts of a mirror's URL that may hold a secret.
func redact(location string) string {
	parsed, err := url.Parse(location)
	if err != nil {
		return "the URL"
	}
	return (&url.URL{Scheme: parsed.Scheme, Host: parsed.Host, Path: parsed.Path}).String()
}

// downloadBLOB fetches a BLOB, or returns errCurrent if it has the serial number held.
func (v Verifier) downloadBLOB(ctx context.Context, location string, held int) ([]byte, error) {
	etag := ""
	if held > 0 {
		etag = strconv.Itoa(held) // The service does not quote it.
	}
	data, _, err := v.download(ctx, location, etag, blobDownload)
	return data, err
}

func (v Verifier) downloadCRL(ctx context.Context, location string) ([]*x509.RevocationList, error) {
	data, _, err := v.download(ctx, location, "", crlDownload)
	if err != nil {
		return nil, err
	}
	lists, err := ParseCRLs(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", redact(location), err)
	}
	return lists, nil
}

// download returns what is at a URL and, if the server says, when that last changed.
func (v Verifier) download(ctx context.Context, location, etag string, kind resource) (_ []byte, changed time.Time, err error) {
	defer func() {
		if withURL, ok := errors.AsType[*url.Error](err); ok {
			err = withURL.Err
		}
		if err != nil {
			err = fmt.Errorf("downloading %s: %w", redact(location), err)
		}
	}()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, location, nil)
	if err != nil {
		return nil, changed, err
	}
	request.Header.Set("User-Agent", "opa-passkey")
	if etag != "" {
		request.Header.Set("If-None-Match", etag)
	}
	client := http.Client{Transport: cmp.Or(v.Transport, http.DefaultTransport), Timeout: kind.timeout}
	if kind.unsigned {
		client.Transport = requireTLS{client.Transport}
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, changed, err
	}
	defer response.Body.Close()
	changed, _ = http.ParseTime(response.Header.Get("Last-Modified")) // A bad date is no date.
	data, err := readReply(response, etag, kind.limit)
	return data, changed, err
}

func readReply(response *http.Response, etag string, limit sizelimit.MiB) ([]byte, error) {
	switch status := response.StatusCode; {
	case etag != "" && status == http.StatusNotModified,
		etag != "" && status == http.StatusTooManyRequests && strings.Trim(response.Header.Get("ETag"), `W/"`) == etag:
		return nil, errCurrent
	case status == http.StatusTooManyRequests:
		return nil, rateLimitError{retryAfter(response.Header.Get("Retry-After"))}
	case status != http.StatusOK:
		return nil, fmt.Errorf("the server answered %d %s", status, http.StatusText(status))
	case response.ContentLength > limit.Bytes():
		return nil, &sizelimit.Error{Limit: limit}
	}
	data, err := limit.ReadAll(response.Body)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the reply was cut short")
	}
	return data, err
}

func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(header); err == nil {
		return max(time.Until(date).Round(time.Second), 0)
	}
	return 0
}

// requireTLS refuses plain http, at every redirect too, unless it stays on this machine.
type requireTLS struct{ next http.RoundTripper }

func (t requireTLS) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.URL.Scheme != "https" && !weburl.IsLoopback(r.URL.Hostname()) {
		return nil, errors.New("the list is not signed, so it must come over https, or from a file")
	}
	return t.next.RoundTrip(r)
}
