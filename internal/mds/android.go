package mds

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/base/textenc"
	"github.com/opa-passkey/opa-passkey/internal/base/weburl"
	"github.com/opa-passkey/opa-passkey/metadata"
)

// DefaultAndroidURL is where Google lists the Android attestation keys that it has revoked.
const DefaultAndroidURL = "https://android.googleapis.com/attestation/status"

// androidSource returns where to get Google's list, or "" to keep the one held.
// Whoever takes the BLOB from a file or a mirror does not expect a request to Google.
func (u Update) androidSource() string {
	from, err := url.Parse(cmp.Or(u.From, DefaultURL))
	if u.AndroidStatus == "" && err == nil && weburl.Is(from.String()) &&
		slices.Contains([]string{"mds3.fidoalliance.org", SignerName}, strings.ToLower(from.Hostname())) {
		return DefaultAndroidURL
	}
	return u.AndroidStatus
}

// fetchAndroidList reads the list at a URL or in a file. It bears no date, so it gets that of its last change.
func (u Update) fetchAndroidList(ctx context.Context, source string) (list metadata.AndroidList, warnings []string, err error) {
	var text []byte
	var changed time.Time
	if weburl.Is(source) {
		u.say("Downloading %s", redact(source))
		text, changed, err = u.download(ctx, source, "", androidDownload)
		source = redact(source)
	} else {
		u.say("Reading %s", source)
		text, changed, err = readDated(source)
	}
	if err != nil {
		return list, nil, err
	}
	if list.Serials, warnings, err = parseAndroidList(text); err != nil {
		return list, nil, fmt.Errorf("%s: %w", source, err)
	}
	if changed.IsZero() || changed.After(time.Now()) {
		changed = time.Now()
	}
	list.Date = changed.UTC().Format(time.DateOnly)
	return list, warnings, nil
}

func readDated(path string) ([]byte, time.Time, error) {
	stat, err := os.Stat(path)
	if err != nil {
		return nil, time.Time{}, err
	}
	text, err := androidDownload.limit.ReadFile(path)
	return text, stat.ModTime(), err
}

// parseAndroidList returns the serial numbers in Google's list, whatever the status
// and the reason: it lists only keys that are not to be trusted, some of them for a while.
func parseAndroidList(text []byte) (serials, warnings []string, err error) {
	var list struct {
		Entries map[string]json.RawMessage `json:"entries"`
	}
	if err := json.Unmarshal(textenc.Decode(text), &list); err != nil {
		return nil, nil, fmt.Errorf("it is not Google's status list, or is cut short: %w", err)
	}
	unreadable := 0
	for key := range list.Entries {
		if serial, err := metadata.ParseSerial(key); err == nil {
			serials = append(serials, serial)
		} else {
			unreadable++
		}
	}
	if serials == nil {
		return nil, nil, errors.New("it lists no serial number under entries, and Google's list is never empty")
	}
	if unreadable > 0 {
		warnings = append(warnings, fmt.Sprintf("Google's list has entries that are not serial numbers in hex (%d of %d), and they are left out", unreadable, len(list.Entries)))
	}
	return serials, warnings, nil
}

// newerAndroidList returns what a catalog should hold once it has seen another list.
// An older one may add to the list held, but takes nothing off it.
func newerAndroidList(held, fetched metadata.AndroidList) (list metadata.AndroidList, warnings []string) {
	today := time.Now().UTC().Format(time.DateOnly)
	if fetched.Date >= held.Date || held.Date > today { // which only a clock that was wrong can give
		return fetched, nil
	}
	return metadata.AndroidList{Date: held.Date, Serials: slices.Concat(held.Serials, fetched.Serials)},
		[]string{fmt.Sprintf("this copy of Google's list, of %s, is older than the catalog's, of %s, so no key is taken off that", fetched.Date, held.Date)}
}
