package testrig

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

// Summary is the JSON summary as a script reads it. It is written out here,
// apart from the product's own type, so that a renamed field breaks a test.
type Summary struct {
	Format   int
	Suite    string
	Rig      string
	Verdict  string
	Complete bool
	Warnings []string
	Series   []Series
	Figures  []Figure

	t testing.TB
}

// Series is one series of a Summary.
type Series struct {
	Step, Metric, Method string
	Labels               map[string]string

	Count, Lost, Late, Duplicates, Reordered, Missing, Dropped, Skipped, Stalled int

	Min         float64 `json:"min_ns"`
	Mean        float64 `json:"mean_ns"`
	P50         float64 `json:"p50_ns"`
	P99         float64 `json:"p99_ns"`
	P999        float64 `json:"p999_ns"`
	Max         float64 `json:"max_ns"`
	Uncertainty float64 `json:"uncertainty_ns"`
}

// Summary reads what the process printed.
func (p *Process) Summary() Summary {
	p.t.Helper()
	s := Summary{t: p.t}
	if err := json.Unmarshal([]byte(p.Out.String()), &s); err != nil {
		p.t.Fatalf("%v printed no summary: %v\n%s\n%s", p.Args[1:], err, &p.Out, &p.Err)
	}
	return s
}

// Report returns the summary of a run folder, which may still be written to.
func Report(t testing.TB, folder string) Summary {
	t.Helper()
	return Command(t, "report", folder, "--format", "json").Expect(0).Summary()
}

// All returns the series of a metric that have the labels, each given as KEY=VALUE. The key step means the step.
func (s Summary) All(metric string, labels ...string) []Series {
	var found []Series
	for _, series := range s.Series {
		if series.Metric == metric && labelled(series.Step, series.Labels, labels) {
			found = append(found, series)
		}
	}
	return found
}

// One is All where there must be exactly one.
func (s Summary) One(metric string, labels ...string) Series {
	s.t.Helper()
	found := s.All(metric, labels...)
	if len(found) != 1 {
		s.t.Fatalf("%d series of %s %v, want 1; there are %+v", len(found), metric, labels, s.Series)
	}
	return found[0]
}

// Figure is one figure of a Summary.
type Figure struct {
	Step, Name, Note   string
	Labels             map[string]string
	Value, Uncertainty float64
}

// Figure returns the one figure that has the name and the labels.
func (s Summary) Figure(name string, labels ...string) Figure {
	s.t.Helper()
	found := slices.DeleteFunc(slices.Clone(s.Figures), func(f Figure) bool { return f.Name != name || !labelled(f.Step, f.Labels, labels) })
	if len(found) != 1 {
		s.t.Fatalf("%d figures %s %v, want 1; there are %+v", len(found), name, labels, s.Figures)
	}
	return found[0]
}

func labelled(step string, has map[string]string, wanted []string) bool {
	return !slices.ContainsFunc(wanted, func(label string) bool {
		key, value, _ := strings.Cut(label, "=")
		return has[key] != value && (key != "step" || step != value)
	})
}
