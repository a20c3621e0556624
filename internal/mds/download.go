package mds

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"
)

// DefaultURL is the FIDO Alliance's service.
const DefaultURL = "https://mds3.fidoalliance.org/"

const (
	maxSize     = 64 << 20 // of a BLOB or a CRL
	blobTimeout = 10 * time.Minute
	crlTimeout  = 30 * time.Second
)

// errCurrent is the service's word that the BLOB held is its latest.
var errCurrent = errors.New("there is no newer BLOB")

var errTooLarge = fmt.Errorf("it is larger than %d MiB, which no BLOB or CRL is", maxSize>>20)

// A rateLimitError is a 429. Its wait is zero unless the service names one.
type rateLimitError struct{ wait time.Duration }

func (e rateLimitError) Error() string {
	if e.wait > 0 {
		return fmt.Sprintf("the service limits downloads (429); try again in %s", e.wait)
	}
	return "the service allows one download an hour (429); try again later"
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
	return v.download(ctx, location, etag, blobTimeout)
}

func (v Verifier) downloadCRL(ctx context.Context, location string) ([]*x509.RevocationList, error) {
	data, err := v.download(ctx, location, "", crlTimeout)
	if err != nil {
		return nil, err
	}
	lists, err := ParseCRLs(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", redact(location), err)
	}
	return lists, nil
}

func (v Verifier) download(ctx context.Context, location, etag string, timeout time.Duration) (_ []byte, err error) {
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
		return nil, err
	}
	request.Header.Set("User-Agent", "opa-passkey")
	if etag != "" {
		request.Header.Set("If-None-Match", etag)
	}
	response, err := (&http.Client{Transport: v.Transport, Timeout: timeout}).Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()

	status := response.StatusCode
	switch {
	case etag != "" && status == http.StatusNotModified,
		etag != "" && status == http.StatusTooManyRequests && strings.Trim(response.Header.Get("ETag"), `W/"`) == etag:
		return nil, errCurrent
	case status == http.StatusTooManyRequests:
		return nil, rateLimitError{retryAfter(response.Header.Get("Retry-After"))}
	case status != http.StatusOK:
		return nil, fmt.Errorf("the server answered %d %s", status, http.StatusText(status))
	case response.ContentLength > maxSize:
		return nil, errTooLarge
	}
	data, err := readAtMost(response.Body)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("the reply was cut short after %d bytes", len(data))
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

func readAtMost(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxSize+1))
	if len(data) > maxSize {
		return nil, errTooLarge
	}
	return data, err
}

func readBLOB(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("reading the BLOB: %w", err)
	}
	defer file.Close()
	data, err := readAtMost(file)
	if err != nil {
		return nil, fmt.Errorf("reading the BLOB %s: %w", path, err)
	}
	return data, nil
}
