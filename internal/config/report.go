package config

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/opa-passkey/opa-passkey/internal/base/fido"
	"github.com/opa-passkey/opa-passkey/internal/base/printable"
	"github.com/opa-passkey/opa-passkey/metadata"
)

var reportShape = checked(object(metadata.Report{},
	required(key("status", "A FIDO status, such as REVOKED or ATTESTATION_KEY_COMPROMISE.",
		status, func(r *metadata.Report) *string { return &r.Status })),
	key("date", "When it takes effect, as YYYY-MM-DD. Default: at once.",
		date, func(r *metadata.Report) *string { return &r.Date }),
	key("sunset", "The last day on which it applies, as YYYY-MM-DD. Default: it never ends.",
		date, func(r *metadata.Report) *string { return &r.Sunset }),
	key("version", "The firmware that it speaks of, as FIDO's one integer.",
		firmwareNumber, func(r *metadata.Report) *uint32 { return &r.Version }),
	key("certificate", "The attestation certificate of the one batch that it is about: a file, PEM or base64.",
		certificate, func(r *metadata.Report) *[]byte { return &r.Certificate }),
), func(r *reader, v value, report *metadata.Report) {
	if report.Sunset != "" && report.Sunset < report.Date {
		r.doubt(v.place(), "its sunset is before its date, so the report never applies; correct one of them")
	}
	if report.Certificate != nil && !report.IsCompromise() {
		r.doubt(v.place(), "only a report of compromise can be about one batch, so this one covers the whole model; remove certificate")
	}
})

// FIDO adds statuses, so an unknown one is ignored. A slip must not be: it would revoke nothing.
var status = checked(shape[string]{schema{Type: types{"string"}, Examples: fido.Statuses}, text.read},
	func(r *reader, v value, status *string) {
		switch meant, near := misspelling(*status, fido.Statuses); {
		case strings.EqualFold(*status, meant):
			*status = meant
		case near && (metadata.Report{Status: meant}).IsCompromise():
			r.fail(v.place(), "%s is not a FIDO status; did you mean %s?", printable.Quote(*status), meant)
		default:
			r.doubt(v.place(), printable.Quote(*status)+" is not a known FIDO status, and has no effect; to distrust the model, write REVOKED")
		}
	})

var firmwareNumber = scalar(schema{Type: types{"integer"}}, "a whole number", func(_ *reader, text string) (uint32, error) {
	number, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return 0, fmt.Errorf("%s is not a firmware's number; write one such as 329473", printable.Quote(text))
	}
	return uint32(number), nil
})
