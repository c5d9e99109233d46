package fttstudy_test

import (
	"math"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/fttstudy"
	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
)

const study = `kind: ftt-study, rate: 123kb/s, cycle: 8.9ms, overhead: 1ms, groups: [{count: 5, min_period: 1, max_period: 1},
 {count: 10, min_period: 3, max_period: 6}, {count: 17, min_period: 10, max_period: 16}]`

// figures returns each figure's value by its name and labels.
func figures(t *testing.T, keys string) map[string]float64 {
	result, err := kindtest.Try(t, fttstudy.Kinds(), simulated.New(), "{"+keys+"}")
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]float64{}
	for _, f := range result.Figures() {
		name := f.GetName()
		for _, l := range f.GetLabels() {
			name += " " + l.GetValue()
		}
		values[name] = kindtest.Value(f)
	}
	return values
}

func TestEDFOutlastsRM(t *testing.T) {
	got := figures(t, study+", sets: 2500, cycles: 500, packings: [fill, stop]")
	// The least of 2,500 draws moves by a point or two with the seed.
	for name, want := range map[string][2]float64{
		"bound rm stop": {0.468, 0.0005}, "bound edf stop": {0.668, 0.0005},
		"all_fit_up_to rm fill": {0.70, 0.02}, "all_fit_up_to rm stop": {0.68, 0.02},
		"all_fit_up_to edf fill": {0.76, 0.02}, "all_fit_up_to edf stop": {0.73, 0.02},
		"schedulable edf stop 70%": {1, 0}, "schedulable rm stop 78%": {0, 0},
		"misses_under_bound rm stop": {}, "misses_under_bound edf stop": {}, "misses_under_bound rm fill": {}, "misses_under_bound edf fill": {},
	} {
		if value, ok := got[name]; !ok || math.Abs(value-want[0]) > want[1] {
			t.Errorf("%s is %v, want %v ± %v", name, value, want[0], want[1])
		}
	}
	for name, value := range got {
		if rest, ok := strings.CutPrefix(name, "schedulable rm "); ok && value > got["schedulable edf "+rest] {
			t.Errorf("%s is %v, above that of EDF", name, value)
		}
	}
}

// No set of the published study is light enough for the bound of RM, so these are lighter.
func TestNoSetUnderItsBoundMisses(t *testing.T) {
	got := figures(t, strings.Replace(study, "count: 5, min_period: 1, max_period: 1", "count: 5, min_period: 1, max_period: 8", 1)+", sets: 600, cycles: 200")
	for _, policy := range []string{"rm", "edf"} {
		if under, missed := got["sets_under_bound "+policy+" stop"], got["misses_under_bound "+policy+" stop"]; under < 20 || missed != 0 {
			t.Errorf("%s: %v of 600 sets are under the bound, and %v of them missed", policy, under, missed)
		}
	}
}

func TestPayloadUtilisation(t *testing.T) {
	// Two streams of 40 bits in each 4 ms at 250 kb/s.
	got := figures(t, "kind: ftt-study, rate: 250kb/s, cycle: 4ms, groups: [{count: 2, min_period: 1, max_period: 1}], min_bytes: 5, max_bytes: 5, against: payload, sets: 3")
	if got["schedulable edf stop 8%"] != 1 || got["sets rm stop 8%"] != 3 {
		t.Error(got)
	}
}

func TestBadKeys(t *testing.T) {
	for keys, want := range map[string]string{
		"kind: ftt-study, cycle: 5ms": "groups: give 1 to 56 streams",
		"kind: ftt-study, cycle: 5ms, groups: [{count: 1, min_period: 3, max_period: 2}]": "groups[0]: periods count cycles",
		"kind: ftt-study, cycle: 1ms, groups: [{count: 1, min_period: 1, max_period: 2}]": "cycle: the trigger message and the overhead leave no room",
		study + ", policies: [fifo]": "policies: ",
		study + ", cycles: 5":        "cycles: 5 are too few",
		study + ", max_bytes: 9":     "max_bytes: sizes must run",
	} {
		if _, err := kindtest.Try(t, fttstudy.Kinds(), simulated.New(), "{"+keys+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", keys, err, want)
		}
	}
}
