package document_test

import (
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/document"
)

type gains struct {
	Name string   `key:"name"`
	P    *float64 `key:"p"`
}

func TestWhatWouldBeMisreadIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"p: 1\r\nname: \xd1\xf2\xe5\xed\xe4": "f.yaml:2: this text is neither", // Windows-1251
		"name: \xb2\xe2\xca\xd4":             "save the file as UTF-8",         // GBK
		"name: \x83e\x83X\x83g":              "save the file as UTF-8",         // Shift JIS
		"name: x\np:":                        "f.yaml:2: p: expected one value, found nothing",
		`{"p": null}`:                        "found nothing",
	} {
		if _, err := document.Decode("f.yaml", []byte(text), new(gains)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	for text, want := range map[string]string{
		"name: Gr\xf6\xdfe # \xd1\xf2\xe5\xed\xe4": "Größe",
		"name:\xa0\xa0\xa0\xa0\xe9t\xe9":           "été",
		"name: Стенд \xb5":                         "Стенд µ",
	} {
		var got gains
		if _, err := document.Decode("f.yaml", []byte(text), &got); err != nil || got.Name != want {
			t.Errorf("%q: got %q (%v), want %q", text, got.Name, err, want)
		}
	}
	unset := gains{P: new(1.0)}
	if n, err := document.ParseArgument("--set", "{p: null}"); err != nil || n.Decode("", &unset) != nil || unset.P != nil {
		t.Errorf("an argument did not take p away: %v", err)
	}
}
