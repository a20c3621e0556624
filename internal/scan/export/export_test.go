package export

import (
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/opa-passkey/opa-passkey/internal/scan"
	"github.com/opa-passkey/opa-passkey/internal/testkit/memcap"
)

// The reader verifies nothing, so tokens need only their shape.
func token(claims string) string {
	encode := base64.RawURLEncoding.EncodeToString
	return encode([]byte(`{"alg":"ES256","kid":"k"}`)) + "." + encode([]byte(claims)) + "." + encode(make([]byte, 64))
}

var (
	tokenA     = token(`{"sub":"user-001","rpId":"example.com"}`)
	tokenB     = token(`{"sub":"user-002","rpId":"example.com"}`)
	idToken    = token(`{"sub":"user-001","nonce":"n"}`)
	result     = `{"isComplete": true, "accessToken":"` + tokenA + `","passkeyCredential":{"aaguid":"a","aaguid":"b\u00e9"}}`
	indented   = "{\n  \"accessToken\": \"" + tokenA + "\",\n  \"isComplete\": false\n}"
	credential = `{"id":"AA","rawId":"AA","type":"public-key","response":{"clientDataJSON":"eyJ0eXBlIjoi"}}`
	huge       = strings.Repeat("x", scan.MaxRecord)

	names = []string{
		"$A", tokenA, "$B", tokenB, "$ID", idToken, "$RESULT", result, "$INDENTED", indented, "$CREDENTIAL", credential,
		"$QUOTED", quoted(result), "$CELL", cell(result), "$TALLCELL", cell(indented), "$CUT", tokenA[:60], "$HUGE", huge,
	}
	expand = strings.NewReplacer(names...).Replace
)

func quoted(text string) string {
	encoded, _ := json.Marshal(text)
	return string(encoded)
}

func cell(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }

func gzipped(text string) string {
	var packed strings.Builder
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // The level is valid.
	_, _ = io.WriteString(w, text)                       // A Builder takes everything.
	w.Close()
	return packed.String()
}

func open(t testing.TB, content, field string) *Export {
	t.Helper()
	in, err := scan.Open(t.Context(), []string{scan.Stdin}, scan.Options{Stdin: strings.NewReader(content)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(in.Close)
	return New(in.Files, field)
}

func readTwice(t testing.TB, e *Export) []Record {
	for range e.Survey(t.Context()) {
	}
	return slices.Collect(e.Records(t.Context()))
}

// outline gives each record as line:evidence, then what else the tally holds.
func outline(t testing.TB, content, field string) string {
	t.Helper()
	e := open(t, content, field)
	var parts []string
	for _, record := range readTwice(t, e) {
		text := record.Evidence
		if i := slices.Index(names, text); i > 0 {
			text = names[i-1]
		}
		switch record.Refusal {
		case nil:
		case tooLarge:
			text = "<large>"
		case notJSON:
			text = "<invalid>"
		case cutShort:
			text = "<cut>"
		case redacted:
			text = "<hidden>"
		}
		parts = append(parts, fmt.Sprintf("%d:%.500s", record.Source.Line, text))
	}
	if tally := e.Tally(); tally.NoEvidence > 0 {
		parts = append(parts, fmt.Sprintf("none=%d@%d", tally.NoEvidence, tally.FirstNoEvidence.Line))
	}
	for name, places := range map[string]Places{"over": e.Tally().PassedOver, "masked": e.Tally().Masked} {
		if places.Count > 0 {
			parts = append(parts, fmt.Sprintf("%s=%d@%d", name, places.Count, places.First[0].Line))
		}
	}
	for _, fault := range e.Tally().Faults {
		parts = append(parts, strings.TrimPrefix(fault.Error(), "standard input could not be read whole: "))
	}
	return strings.Join(parts, " ")
}

var cases = []struct{ name, field, content, want string }{
	{name: "empty"},
	{name: "list", content: "$A\n\n  $B  \n$A", want: "1:$A 3:$B 4:$A"},
	{name: "quoted list", content: "\"$A\",\n'$B'\nbearer $A\n\"Bearer $B\"\n", want: "1:$A 2:$B 3:$A 4:$B"},
	{name: "list joined by cat", content: "token\n$A\n\ufefftoken\n\ufeff$B\n", want: "2:$A 4:$B none=2@1"},
	{name: "bad records in a list", content: "# March\n$A\nnot a token\n$CUT\n{}\n{\"a\":1}\n---\n$B\n", want: `2:$A 3:not a token 4:$CUT 5:{} 6:{"a":1} 8:$B none=2@1`},
	{name: "pasted from a page", content: "```json\n$RESULT\n```\n", want: "2:$RESULT none=2@1"},
	{name: "a garbled token alone", content: "a.b.c\n", want: "1:a.b.c"},
	{name: "a bare token is not mended", content: "$CUT!x.y\n", want: "1:" + tokenA[:60] + "!x.y"},
	{name: "prose", content: "Dear reader,\nnothing, is here.\n", want: "none=1@2"},
	{name: "a key set", content: `{"keys":[{"kty":"EC"}]}`, want: "none=1@1"},
	{name: "odd objects", content: `{"user":"a"}` + "\n{}", want: `1:{"user":"a"} 2:{}`},
	{name: "other JSON lines", content: `{"user":"a"}` + "\n" + `{"user":"b"}`, want: "none=2@1"},
	{name: "other array", content: `[{"user":"a"},{"user":"b"}]`, want: "none=1@1"},
	{name: "other JSON", content: "{\n  \"keys\": []\n}\n", want: "none=1@1"},

	{name: "JSON lines", content: "$RESULT\n$CREDENTIAL\n$B\n{\"isComplete\":false}\n", want: `1:$RESULT 2:$CREDENTIAL 3:$B 4:{"isComplete":false}`},
	{name: "JSON end to end", content: "$RESULT$CREDENTIAL\n", want: "1:$RESULT 1:$CREDENTIAL"},
	{name: "indented objects", content: "$INDENTED\n$INDENTED", want: "1:$INDENTED 5:$INDENTED"},
	{name: "array", content: "[\n \"$B\",\n $INDENTED,\n $RESULT,\n {\"a\":1}, null\n]\n", want: `2:$B 3:$INDENTED 7:$RESULT 8:{"a":1} none=1@8`},
	{name: "array on one line", content: `["$A","$B"]`, want: "1:$A 1:$B"},
	{name: "array with a trailing comma", content: "[\n\"$A\",\n\"$B\",\n]", want: "2:$A 3:$B"},
	{name: "array in a wrapper", content: "{\"events\": [\n{\"message\":\"t=$A\"},\n{\"message\":\"up\"},\n{\"message\":$QUOTED}],\n\"next\":\"eyJwYWdlIjoyfQ\"}", want: "2:$A 4:$RESULT none=1@3"},
	{name: "wrapped", content: `{"a":{"b":$RESULT}}` + "\n" + `{"body":$QUOTED}` + "\n$QUOTED\n" + `{"h":{"Authorization":["Bearer $B"]}}`, want: "1:$RESULT 2:$RESULT 3:$RESULT 4:$B"},
	{name: "named values", content: `{"h":[{"name":"Host","value":"a"},{"name":"X-Id-Token","value":"x"},{"name":"Cookie","value":"id_token=$ID"},{"name":"Authorization","value":"Bearer $A"}]}`, want: "1:$A over=1@1"},
	{name: "named values that are records", content: `{"all":[{"key":"a","value":"$A"},{"key":"b","value":"$CUT"}]}`, want: "1:$A 1:$CUT"},
	{name: "rows", content: "{\"values\":[\n[\"1\",\"t=$A\"],\n[\"2\",\"up\"]]}", want: "2:$A none=1@3"},
	{name: "a copy in an array", content: `{"_source":{"r":$RESULT},"fields":{"r":[$RESULT]}}` + "\n" + `{"token":"$A","tags":["a","jwt:$A"]}`, want: "1:$RESULT 2:$A"},
	{name: "a copy laid out anew", content: "{\n" + `"parsed":$INDENTED,"raw":` + quoted(strings.Join(strings.Fields(indented), "")) + "}", want: "1:$INDENTED"},
	{name: "a token beside an array", content: `{"token":"$A","events":["$A","$B"]}`, want: "1:$A 1:$B"},
	{name: "result in another spelling stays whole", content: `{"access_token":"t","is_complete":false}`, want: `1:{"access_token":"t","is_complete":false}`},
	{name: "JSON log", content: `{"a":1}` + "\n" + `{"jwt":"$A"}` + "\n" + `{"ts":1,"accessToken":null}` + "\n" + `{"token":"[hidden]"}` + "\n" + `{"token":"-"}`, want: "2:$A 4:<hidden> none=3@1"},
	{name: "log entry with a result's names", content: `{"accessToken":"$A","response":200}` + "\n" + `{"ts":1,"accessToken":"$B"}`, want: "1:$A 2:$B"},
	{name: "least credential", content: `{"id":"AA","response":{"clientDataJSON":""}}`, want: `1:{"id":"AA","response":{"clientDataJSON":""}}`},
	{name: "JSON log with no token", content: `{"level":"info"}`, want: "none=1@1"},
	{name: "cut line", content: "{\"accessToken\":\"$A\",\"isCompl\n{\"accessToken\":\n$RESULT\n{\"a\":\"b\n$B", want: "1:<cut> 2:<cut> 3:$RESULT 4:<cut> 5:$B"},
	{name: "invalid result", content: "{\n\"accessToken\":\"$A\",\n\"isComplete\":False\n}\n$B", want: "1:<invalid> 5:$B"},
	{name: "cut array on one line", content: "[\"$A\",\"$B\"\n$A", want: "1:$A 1:$B 1:<cut> 2:$A"},
	{name: "cut array", content: "[\n\"$A\",\n\"$B\"", want: "2:$A 3:$B its JSON is cut short or damaged at line 3"},
	{name: "cut indented result", content: "{\n\"accessToken\":\"$A\",", want: "1:<cut> its JSON is cut short or damaged at line 2"},

	{name: "CSV", content: "Sign-ins,,\n\nwhen,who,what\n1,\"a, b\",$A\n2,c,\n,,\n3,d,$CELL\n", want: "4:$A 7:$RESULT none=2@1"},
	{name: "semicolons", content: "sep=;\nwer;Token;wo\na,b;$A;x\nc;$TALLCELL;y\nd;garbled;z", want: "3:$A 4:$INDENTED 8:garbled none=1@1"},
	{name: "TSV", content: "a\tb\tc\n\t$RESULT\t\n\tBearer $B\tx\n", want: "2:$RESULT 3:$B"},
	{name: "one column", content: "result\n$TALLCELL\n$CELL\n", want: "2:$INDENTED 6:$RESULT"},
	{name: "no header", content: "1,$A\n2,$CELL\n$B,3\n", want: "1:$A 2:$RESULT 3:$B"},
	{name: "no header, and JSON in a cell", content: "1;$TALLCELL\n2;" + cell("got "+result) + "\n", want: "1:$INDENTED 5:$RESULT"},
	{name: "one quoted column", content: "\"accessToken\"\n\"$A\"\n", want: "2:$A none=1@1"},
	{name: "a stray quote swallows nothing", content: "who,token\n\"a,$A\nb,$B\n\"c\",$A\n", want: "2:$A 3:$B 4:$A"},
	{name: "access token column", content: "ID Token,Access Token\n$B,$A\n", want: "2:$A over=1@2"},

	{name: "log", content: "[INFO] up\n[INFO] token=$A. ok\nwww.example.com\nGET /?t=%22$B%22 200\n", want: "2:$A 4:$B none=2@1"},
	{name: "log that looks like a table", content: "starting, wait\nready, go\nok, $RESULT\n", want: "3:$RESULT none=1@2"},
	{name: "JSON with a row's commas", content: "starting, wait\nready, go\nok {\"a\":1,\"accessToken\":\"$A\"}", want: `3:{"a":1,"accessToken":"` + tokenA + `"} none=1@2`},
	{name: "JSON in a log", content: "I r=$RESULT ms=3\nI msg=$QUOTED\nI got $INDENTED\nI $CREDENTIAL", want: "1:$RESULT 2:$RESULT 3:$INDENTED 7:$CREDENTIAL"},
	{name: "nginx's escapes", content: `POST "{\x22isComplete\x22:false}"`, want: `1:{"isComplete":false}`},
	{name: "cut in a log", content: "I t=$CUT\nI r={\"accessToken\":\"$A\",\"isC\nI {'accessToken': '$A', 'isComplete': False}", want: "1:$CUT 2:<cut> 3:<cut>"},
	{name: "cut with an ellipsis", content: "I t=$CUT... ok\n$CUT...[truncated]", want: "1:$CUT 2:$CUT"},
	{name: "base64 that is no token", content: "I cookie=eyJ1c2VyIjoxfQ.YQ.Yg data=eyJ0eXBlIjoi", want: "none=1@1"},

	{name: "access token by name", content: `{"id_token":"$B","access_token":"$A"}` + "\nrefresh=$B t=$ID", want: "1:$A 2:$ID over=2@1"},
	{name: "access token by claims", content: "I $ID $A\nI $A $A", want: "1:$A 2:$A over=1@1"},
	{name: "level tokens are all judged", content: `{"old":"$A","new":"$B"}` + "\n$A $B", want: "1:$A 1:$B 2:$A 2:$B"},
	{name: "LoginID's name is no ID token's", content: `{"loginid_token":"$A","session":"$B"}`, want: "1:$A 1:$B"},
	{name: "keyed by user", content: "{\n\"a\":\"$A\",\n\"b\":{\"token\":\"$B\",\"id_token\":\"$ID\"},\n\"c\":{\"token\":\"***\"}\n}", want: "2:$A 3:$B 4:<hidden> over=1@3"},
	{name: "keyed by token", content: `{"$A":{"user":"a"}}`, want: "1:$A"},
	{name: "an array beside an access token", content: `{"access_token":"$A","others":["$B"]}` + "\n" + `{"accessToken":"$A","isComplete":true,"earlier":["$B"]}`, want: `1:$A 1:$B 2:{"accessToken":"` + tokenA + `","isComplete":true,"earlier":["` + tokenB + `"]} 2:$B`},
	{name: "Referer", content: `"GET /a" 200 "https://app.example/cb?access_token=$B" "Bearer $A"` + "\n" + `{"headers":{"Referer":["/cb?access_token=$B"],"Authorization":["Bearer $A"]}}` + "\n" + `"GET /a" "https://app.example/?t=$B" "-"`, want: "1:$A 2:$A 3:$B over=2@1"},
	{name: "redacted in a log", content: "I token=$A\nI token=[REDACTED] ok\nI Authorization: Bearer ***\nI jwt=\"abc\"\nI token= n=1\nI bad token: expired\nI token=*** ref=https://a.example/?t=$B", want: "1:$A 2:<hidden> 3:<hidden> 4:abc 7:<hidden> none=2@5 over=1@7"},
	{name: "psql", content: " token\n-------\n $A\n(1 row)\n", want: "3:$A none=3@1"},
	{name: "psql with columns", content: " id | token\n----+------\n  1 | $A\n  2 | [FILTERED]\n  3 |\n(3 rows)\n", want: "3:$A 4:<hidden> none=3@2"},
	{name: "joined tables", content: "who,token\na,$A\ntoken,who\n$B,b\n", want: "2:$A 4:$B"},
	{name: "Splunk", content: `{"result":{"accessToken":"$A","isComplete":"true","_raw":$QUOTED,"_time":"1"}}` + "\n" + `{"result":{"_raw":"I token=$A","token":["$A","$A"],"x":"$CUT"}}`, want: "1:$RESULT 2:$A over=1@2"},
	{name: "decision log", content: `{"decision_id":"1","input":{"evidence":"[masked]","token":"[masked]"},"result":{"allow":true}}` + "\n" + `{"decision_id":"2","input":{"evidence":"$A"}}`, want: "2:$A masked=1@1"},
	{name: "an audit's own output", content: `{"allow":true,"facts":{"verified":true,"token":"verified"}}`, want: "masked=1@1"},
	{name: "a bad spot costs one record", content: "{\"events\":[\n{\"t\":\"$A\"},\n{\"t\":\"$B\",\"m\":\"5\" disk\"},\n{\"n\":NaN},\n{\"t\":\"$A\"},]}", want: "2:$A 3:<invalid> 5:$A none=1@4"},
	{name: "a line cut in an array", content: `{"ts":1,"tags":["a"` + "\n" + `{"token":"$A"}`, want: "2:$A none=1@1"},
	{name: "field", field: "new", content: `{"old":"$A","new":"$B"}` + "\nold=$A new=$B\nold=$A\n" + `{"new":"x"}`, want: "1:$B 2:$B 4:x over=3@1"},
	{name: "field as a path", field: "b.t", content: `{"a":{"t":"$A"},"b":{"t":"$B"}}`, want: "1:$B over=1@1"},
	{name: "field as jq writes it", field: ".b.t", content: `{"a":{"t":"$A"},"b":{"t":"$B"}}`, want: "1:$B over=1@1"},
	{name: "field as a named value", field: "b", content: `{"all":[{"key":"a","value":"$A"},{"key":"b","value":"$B"}]}`, want: "1:$B over=1@1"},
	{name: "field misspelt", field: "c", content: `{"a":"$A","b":"$B"}`, want: "over=2@1"},
	{name: "field as a column", field: "second one", content: "First,Second One\n$A,$B\n", want: "2:$B over=1@2"},
	{name: "field keeps a result whole", field: "accessToken", content: "$RESULT", want: "1:$RESULT"},

	{name: "huge line", content: "$A\n$HUGE$HUGE\n$HUGE $A $HUGE $B\n$B", want: "1:$A 2:<large> 3:$A 3:$B 4:$B"},
	{name: "huge result", content: `{"a":"$HUGE","accessToken":"$A","isComplete":false}` + "\n$B", want: "1:<large> 2:$B"},
	{name: "huge wrapper", content: `{"a":"$HUGE","accessToken":"$A"}` + "\n" + `{"a":["$HUGE $A"],"token":"$B"}`, want: "1:$A 2:$A 2:$B"},
	{name: "huge element", content: "[\n\"$A\",\n{\"a\":\"$HUGE\"},\n\"$B\"]", want: "2:$A 4:$B none=1@3"},
	{name: "huge and cut", content: "{\"a\":\"$HUGE\n$B", want: "2:$B none=1@1"},
	{name: "huge cell", content: "a,b\n1,$A\n2,\"$HUGE\"\n3,$B", want: "2:$A 3:<large> 4:$B"},
}

func TestRecords(t *testing.T) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if got := outline(t, expand(c.content), c.field); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func utf16Bytes(text string, low, high int) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		var pair [2]byte
		pair[low], pair[high] = byte(unit), byte(unit>>8)
		encoded = append(encoded, pair[:]...)
	}
	return string(encoded)
}

func TestEveryWayOfSavingGivesTheSameRecords(t *testing.T) {
	for name, save := range map[string]func(string) string{
		"BOM":               func(s string) string { return "\ufeff" + s },
		"CRLF":              func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		"CR":                func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
		"UTF-16LE":          func(s string) string { return utf16Bytes("\ufeff"+s, 0, 1) },
		"UTF-16BE unmarked": func(s string) string { return utf16Bytes(s, 1, 0) },
		"gzip":              gzipped,
	} {
		for _, c := range cases {
			if name != "CRLF" && strings.Contains(c.content, "$HUGE") {
				continue
			}
			if got := outline(t, save(expand(c.content)), c.field); got != c.want {
				t.Errorf("%s as %s:\ngot  %s\nwant %s", c.name, name, got, c.want)
			}
		}
	}
}

func TestWindows1252(t *testing.T) {
	if got := outline(t, expand("Ancien;Cl\xe9\n$A;$B\n"), "clé"); got != "2:$B over=1@2" {
		t.Errorf("got %s; want 2:$B over=1@2", got)
	}
}

func TestFilesLargerThanTheWindow(t *testing.T) {
	const n = 12_000
	for _, c := range []struct {
		name, head, record, between, tail string
		firstLine, linesEach              int
	}{
		{"list", "", "$RESULT", "\r\n", "", 1, 1},
		{"array on one line", "[", "$RESULT", ",", "]", 1, 0},
		{"array in wrappers", "{\n\"took\":3,\"hits\":{\"hits\":[\n", "{\n\"r\":$RESULT}", ",\n", "]},\"more\":false}", 3, 2},
		{"table", "a,b\n", "\"x\ny\",$CELL", "\n", "", 2, 2},
	} {
		content := c.head + strings.Join(slices.Repeat([]string{expand(c.record)}, n), c.between) + c.tail
		e := open(t, content, "")
		records := readTwice(t, e)
		if tally := e.Tally(); len(records) != n || tally.NoEvidence > 0 || len(tally.Faults) > 0 {
			t.Fatalf("%s: %d records, and %+v; want %d records and nothing else", c.name, len(records), tally, n)
		}
		for i, record := range records {
			if record.Evidence != result || record.Source.Line != c.firstLine+i*c.linesEach {
				t.Fatalf("%s: record %d is %+v; want the result at line %d", c.name, i, record, c.firstLine+i*c.linesEach)
			}
		}
	}
}

// FuzzScan holds that lines are told truly, and that nothing above a token can make it vanish.
func FuzzScan(f *testing.F) {
	for _, c := range cases {
		if !strings.Contains(c.content, "$HUGE") {
			f.Add(expand(c.content))
		}
	}
	last := token(`{"sub":"last"}`)
	f.Fuzz(func(t *testing.T, content string) {
		lines := 2 + strings.Count(content, "\n") + strings.Count(content, "\r")
		found := false
		err := readItems(scan.TextOf(content+"\n"+last), "", func(it item) bool {
			if it.line < 1 || it.line > lines {
				t.Errorf("an item is at line %d of %d", it.line, lines)
			}
			found = found || strings.Contains(it.text, last) || it.kind == refused
			return true
		})
		if err == nil && !found {
			t.Error("the last token was dropped silently")
		}
	})
}

func BenchmarkRead(b *testing.B) {
	long := token(`{"assertionData":"` + strings.Repeat("x", 800) + `"}`)
	for name, line := range map[string]string{
		"list":   "$",
		"result": `{"isComplete":true,"accessToken":"$"}`,
		"json":   `{"time":"2026-06-01T12:00:00Z","level":"info","request":{"path":"/login","token":"$"}}`,
		"log":    `2026-06-01T12:00:00Z INFO path="/login" token=$ status=200`,
	} {
		b.Run(name, func(b *testing.B) {
			const n = 1000
			e := open(b, strings.Repeat(strings.Replace(line, "$", long, 1)+"\n", n), "")
			for b.Loop() {
				for range e.Records(b.Context()) {
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/record")
		})
	}
}

func TestMemoryDoesNotGrowWithTheInput(t *testing.T) {
	for name, c := range map[string]struct{ head, filler string }{
		"one string":        {`{"a":"`, "x "},
		"one object":        {"{", `"a":"` + tokenA + `",`},
		"many large tokens": {"{", `"a":"` + tokenA + huge[:500_000] + `",`},
	} {
		memcap.Within(t, 56, func() {
			text, err := scan.NewText(io.MultiReader(strings.NewReader(c.head), memcap.Repeat(c.filler, 64), strings.NewReader("\n"+tokenB)))
			var last item
			if err == nil {
				err = readItems(text, "", func(it item) bool { last = it; return true })
			}
			if err != nil || last.text != tokenB {
				t.Errorf("%s: got %v, and last %.50q; want the token that follows", name, err, last.text)
			}
		})
	}
}

func TestGzipBombIsRefusedWhole(t *testing.T) {
	for _, filler := range []string{"\x00", "\n", "padding padding padding\n"} {
		var packed strings.Builder
		w := gzip.NewWriter(&packed)
		_, _ = io.WriteString(w, strings.Repeat(filler, 4<<20/len(filler))) // A Builder takes everything.
		w.Close()
		if got := outline(t, gzipped(tokenA+"\n")+strings.Repeat(packed.String(), 1000), ""); got != scan.ErrBomb.Error() {
			t.Errorf("%q: %.200s; want %v", filler, got, scan.ErrBomb)
		}
	}
}
