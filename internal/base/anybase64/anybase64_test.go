package anybase64

import "testing"

func TestEitherAlphabetIsReadButNotAMixture(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "-_8": "\xfb\xff", "+/8": "\xfb\xff", "-_8=": "\xfb\xff", "+/8=\r\n": "\xfb\xff", "YWJj\n+/8=\n": "abc\xfb\xff",
	} {
		if got, err := Decode(text); err != nil || string(got) != want {
			t.Errorf("%q gives %q, %v; want %q", text, got, err, want)
		}
	}
	for _, text := range []string{"-/8", "+_8", "Y", "YW=Jj", "YW Jj", "YWJ\xff"} {
		if got, err := Decode([]byte(text)); err == nil {
			t.Errorf("%q gives %q, want an error", text, got)
		}
	}
}
