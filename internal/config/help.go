package config

import (
	"errors"
	"net/url"

	"github.com/opa-passkey/opa-passkey/passkey"
)

var helpShape = convert(section(object(passkey.Help{},
	key("text", "What a person who was denied should do, such as whom to call.",
		text, func(h *passkey.Help) *string { return &h.Text }),
	key("url", "A page or a mailto: address that they can turn to.",
		helpURL, func(h *passkey.Help) *string { return &h.URL }),
)), func(help passkey.Help, _ place) *passkey.Help {
	if help == (passkey.Help{}) {
		return nil
	}
	return &help
})

// A page shows it as a link, so it may not be a script.
var helpURL = scalar(textSchema, "a URL", func(_ *reader, text string) (string, error) {
	u, err := url.Parse(text)
	if err == nil && ((u.Scheme == "https" || u.Scheme == "http") && u.Host != "" || u.Scheme == "mailto" && u.Opaque != "") {
		return text, nil
	}
	return "", errors.New("not a link; write one such as https://help.example.com/passkeys or mailto:help@example.com")
})
