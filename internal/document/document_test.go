package document_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/units"
)

type host struct {
	Address string `key:"address"`
	Port    uint16 `key:"port"`
}

func (h *host) SetDefaults() { h.Port = 7000 }

type rig struct {
	Name    string            `key:"name"`
	Mode    string            `key:"mode" oneof:"fast,slow"`
	TimeOut units.Duration    `key:"time_out"`
	Secure  bool              `key:"secure"`
	Gain    float64           `key:"gain"`
	Cores   []int             `key:"cores"`
	Nodes   []host            `key:"nodes"`
	Tags    map[string]string `key:"tags"`
}

func TestSyntaxesAgree(t *testing.T) {
	want := rig{
		Name: "default", Mode: "slow", TimeOut: 5000, Secure: true, Gain: 0.5, Cores: []int{10},
		Nodes: []host{{"a", 7000}, {"b", 16}}, Tags: map[string]string{"My.Key": "v"},
	}
	for extension, source := range map[string]string{
		".yaml": "Mode: SLOW\r\ntime-out: 5 \xb5s\r\nsecure:\u00a0Yes\ngain: 0,5\ncores: 010\nnodes:\n- address: a\n- address: b\n  port: 0x10\ntags: {My.Key: v}\n",
		".json": "\ufeff" + `{"mode": "slow", "time_out": "5\u00b5s",` + "\n\t" + `"secure": true, "gain": 0.5, "cores": [1e1],` +
			"\n\n\n\n\n\n\n" + `"nodes": [{"address": "a"}, {"address": "b", "port": 16}], "tags": {"My.Key": "v"}}`,
		".toml": "mode = 'slow'\ntime_out = '5us'\nsecure = true\ngain = 0.5\ncores = [1_0]\n[[nodes]]\naddress = 'a'\n[[nodes]]\nport = 16\naddress = 'b'\n[tags]\n'My.Key' = 'v'",
	} {
		for _, file := range []string{"rig" + extension, "rig.txt"} {
			got := rig{Name: "default", Cores: []int{1, 2}}
			root, err := document.Decode(file, []byte(source), &got)
			if err != nil {
				t.Fatal(extension, err)
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("%s as %s: %s", extension, file, diff)
			}
			if err := root.Errorf("nodes[1].port", "taken"); err.Error() != file+":9: nodes[1].port: taken" {
				t.Errorf("%s: got %v", extension, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 9))
	}
	deep := strings.Repeat("[", 500_000)
	for _, c := range []struct{ file, source, want string }{
		{"r.yaml", "nodes:\n- addrxss: a", `r.yaml:2: nodes[0]: unknown key "addrxss": did you mean "address"?`},
		{"r.yaml", "mode: turbo", `r.yaml:1: mode: unknown value "turbo": the nearest is`},
		{"r.yaml", "name: a\nname: b", `r.yaml:2: key "name" is given twice, first at r.yaml:1`},
		{"r.yaml", "name: a\nNAME: b", `r.yaml:2: key "name" is given twice`},
		{"r.yaml", "name: [a]", "r.yaml:1: name: expected one value, found a list"},
		{"r.yaml", "gain:", "r.yaml:1: gain: expected one value, found nothing"},
		{"r.yaml", "gain: .nan", "not a plain number"},
		{"r.yaml", "cores: 10.000", "without a separator"},
		{"r.yaml", "cores: 1.5", "not a whole number"},
		{"r.yaml", "nodes: {port: 65536}", "65536 is too large"},
		{"r.yaml", "nodes: {port: -1}", "-1 is negative"},
		{"r.yaml", "tags:\n\ta: b", "r.yaml:2: not valid YAML: indent with spaces"},
		{"r.yaml", "name: a\ngain: >= 5", "r.yaml:2: not valid YAML: put a value that starts with >= in quotes"},
		{"r.yaml", "name: a\ngain: *b", "r.yaml:2: not valid YAML: unknown anchor"},
		{"r.yaml", "name: a\n---\nname: b", "r.yaml:3: a second document"},
		{"r.yaml", "name: a\n\x01", "r.yaml:2: control character U+0001"},
		{"r.yaml", bomb, "limit of 100000 values"},
		{"r.yaml", "cores: &a [*a]", "limit of 32 levels"},
		{"r.yaml", deep, "limit of 32 levels"},
		{"r.yaml", deep + deep + deep, "r.yaml: the file is larger than the limit of 1 MiB"},
		{"r.json", deep, "limit of 32 levels"},
		{"r.json", "{\"name\": 1,\n\"name\": 2}", `r.json:2: key "name" is given twice`},
		{"r.json", "{\"name\": 1,\n\"mode\" 2}", "r.json:2: not valid JSON"},
		{"r.json", `{"name": 1`, "ends too early"},
		{"r.json", "{\"name\": 1,\n}", "take out the comma"},
		{"r.json", `{"cores": [1, ]}`, "take out the comma"},
		{"r.json", "{\"name\": 1, // mine\n}", "JSON has no comments"},
		{"r.yaml", "\n```yaml\nname: a\n```", "r.yaml:2: take out the ``` lines"},
		{"r.json", `{} {}`, "more follows"},
		{"r.toml", "a = " + deep, "limit of 32 levels"},
		{"r.toml", strings.Repeat("a.", 99) + "a = 1", "limit of 32 levels"},
		{"r.toml", "[tags]\n[tags]", `r.toml:2: key "tags" is given twice`},
		{"r.toml", "name = 'a'\ntime_out = 5us\ngain = 1", "r.toml:2: not valid TOML"},
	} {
		if _, err := document.Decode(c.file, []byte(c.source), &rig{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q:\n got %v\nwant %s", c.source, err, c.want)
		}
	}
}

func TestJSONKeepsEveryInteger(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.SliceOfN(rapid.Int64(), 1, 5), 1, 5).Draw(t, "rows")
		source, _ := json.Marshal(want)
		var got [][]int64
		if _, err := document.Decode("m.json", source, &got); err != nil || !cmp.Equal(got, want) {
			t.Fatalf("got %v, %v", got, err)
		}
	})
}

func FuzzDecode(f *testing.F) {
	f.Add("r.yaml", "nodes: [&a {address: a}, {<<: *a, port: 1}]")
	f.Add("r.json", `{"tags": {"a": null}, "cores": [1]}`)
	f.Add("r.toml", "tags.a = 'b'\n[[nodes]]\nport = 1\n[nodes.x]\ny = [{a = 1}]")
	f.Fuzz(func(t *testing.T, file, source string) {
		_, err := document.Decode(file, []byte(source), &rig{})
		if _, placed := errors.AsType[*document.Error](err); err != nil && !placed {
			t.Fatalf("no place in %v", err)
		}
	})
}
