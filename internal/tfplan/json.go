package tfplan

import (
	"encoding/json"
	"io"
)

// WriteJSON prints the decision as the policy gave it.
func (d Decision) WriteJSON(w io.Writer) error { return writeIndented(w, d) }

func writeIndented(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
