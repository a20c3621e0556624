// Package anybase64 reads base64 as browsers, apps and issuers write it.
package anybase64

import (
	"encoding/base64"
	"errors"
	"strings"
)

// Decode reads either alphabet, padded or not.
func Decode[T string | []byte](text T) ([]byte, error) {
	// Android's encoder ends with a line break by default.
	for len(text) > 0 && strings.IndexByte("=\r\n", text[len(text)-1]) >= 0 {
		text = text[:len(text)-1]
	}
	decoded := make([]byte, base64.RawURLEncoding.DecodedLen(len(text)))
	for _, encoding := range []*base64.Encoding{base64.RawURLEncoding, base64.RawStdEncoding} {
		if n, err := encoding.Decode(decoded, []byte(text)); err == nil {
			return decoded[:n], nil
		}
	}
	return nil, errors.New("it is not base64")
}
