package record

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

// Registries hold digests, so this is a stored format.
func TestADigestIsTheSHA256OfEachFieldAfterItsLength(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	var fields []string
	var message []byte
	for _, size := range []int{0, 1, 511, 512, 513, 0, 5000} {
		field := make([]byte, size)
		_, _ = random.Read(field) // It never fails.
		fields = append(fields, string(field))
		message = append(binary.BigEndian.AppendUint64(message, uint64(size)), field...)
		if got, want := Digest(fields...), sha256.Sum256(message); got != want {
			t.Errorf("up to a field of %d bytes, got %x, want %x", size, got, want)
		}
	}
}
