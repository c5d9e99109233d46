package bench

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/builtin"
	"github.com/hilbench/hilbench/bench/internal/rig/rack"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/document"
)

func page(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestSuitesAndRigsInTheDocsLoad(t *testing.T) {
	paths, _ := filepath.Glob("../docs/*.md")
	layout := simulated.New().Layout()
	suites, rigs := 0, 0
	for _, path := range append(paths, "../README.md") {
		for _, block := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(page(t, path), -1) {
			text := block[1]
			if strings.HasPrefix(text, "- ") {
				text = "steps:\n" + text
			}
			has := func(key string) bool { return strings.Contains("\n"+text, "\n"+key+":") }
			root, err := document.Parse("example.yaml", []byte(text))
			switch {
			case err != nil:
			case has("steps"):
				suites++
				_, err = suite.Load("example.yaml", []byte(text), suite.Options{Kinds: kinds(), Devices: layout.Devices(), NICs: layout.NICs})
			case has("model"):
				rigs++
				_, err = simulated.Decode(root)
			case has("nodes"):
				rigs++
				_, err = rack.Decode(root)
			}
			if err != nil {
				t.Errorf("%s: %v, in\n%s", path, err, text)
			}
		}
	}
	if suites == 0 || rigs == 0 {
		t.Errorf("found %d suites and %d rigs", suites, rigs)
	}
}

func TestTheDocsListEveryKindAndSuite(t *testing.T) {
	text := page(t, "../docs/suites.md")
	names := builtin.Names()
	for _, k := range kinds() {
		names = append(names, k.Name)
	}
	for _, name := range names {
		if !strings.Contains(text, "`"+name+"`") {
			t.Errorf("docs/suites.md does not list %s", name)
		}
	}
}
