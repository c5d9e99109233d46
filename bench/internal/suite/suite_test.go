package suite_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/limit"
	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

type length struct {
	Count    int            `key:"count" excludes:"duration"`
	Duration units.Duration `key:"duration"`
}

type trip struct {
	Device string `key:"device"`
	Link   string `key:"link" oneof:"udp,ethernet" label:"always"`
	Size   int    `key:"size"`
	length
	Interval units.Duration `key:"interval"`
	Load     *struct {
		Rate units.Ratio `key:"rate"`
		Size int         `key:"size"`
	} `key:"load"`
}

func (p *trip) Check() error {
	if p.Size > 1500 {
		return suite.Errorf("size", "%d is above the MTU", p.Size)
	}
	return nil
}

type loop struct {
	Plant struct {
		JL float64     `key:"jl"`
		A  [][]float64 `key:"a"`
	} `key:"plant"`
	Gains   []float64 `key:"gains"`
	Streams []struct {
		Period units.Duration `key:"period"`
	} `key:"streams"`
}

func (*loop) Check() error { return nil }

func options(set ...string) suite.Options {
	return suite.Options{
		Devices: []string{"cable", "hub"}, Set: set,
		Kinds: []suite.Kind{
			{Name: "round-trip", Metrics: []string{"round_trip", "release_error"}, New: func() suite.Params {
				return &trip{Link: "udp", Size: 64, length: length{Count: 100}}
			}},
			{Name: "loop", New: func() suite.Params { return &loop{} }, Figures: []suite.Figure{
				{Name: "overshoot", Unit: pb.Unit_UNIT_RATIO}, {Name: "rate", Unit: pb.Unit_UNIT_PER_SECOND},
			}},
		},
	}
}

func join(labels []*pb.Label) string {
	var words []string
	for _, l := range labels {
		words = append(words, l.GetKey()+"="+l.GetValue())
	}
	return strings.Join(words, " ")
}

func load(t *testing.T, steps string, set ...string) []suite.Step {
	t.Helper()
	s, err := suite.Load("s.yaml", []byte("steps: ["+steps+"]"), options(set...))
	if err != nil {
		t.Fatal(err)
	}
	return s.Steps
}

func TestSweeps(t *testing.T) {
	for _, c := range []struct{ step, set, want string }{
		{"kind: round-trip", "", "link=udp"},
		{"kind: Round_Trip, size: [64, 1e3], Device: ALL", "",
			"device=cable link=udp size=64|device=hub link=udp size=64|device=cable link=udp size=1000|device=hub link=udp size=1000"},
		{"kind: round-trip, link: ETHERNET, interval: [1000 µs, 0], labels: {Nic: i210}", "",
			"link=ethernet interval=1ms Nic=i210|link=ethernet interval=0 Nic=i210"},
		{"kind: round-trip, load: [none, {rate: [5%, 9%]}]", "", "link=udp load.rate=none|link=udp load.rate=5%|link=udp load.rate=9%"},
		{"kind: round-trip, load: [{rate: 5%, size: 9}, {rate: 7%, size: 9}]", "", "link=udp load.rate=5%|link=udp load.rate=7%"},
		{"kind: loop, plant: {jl: [1, 2], a: [[1, 2], [3, 4]]}, gains: [1, 2]", "", "plant.jl=1|plant.jl=2"},
		{"kind: loop, plant.jl: [1], gains: [[1, 2], [3]]", "", "plant.jl=1 gains=[1, 2]|plant.jl=1 gains=[3]"},
		{"kind: loop, streams: [{period: 1s}, {period: [1ms, 2ms]}]", "", "streams[1].period=1ms|streams[1].period=2ms"},
		{"kind: round-trip", "size=64,1500", "link=udp size=64|link=udp size=1500"},
		{"kind: round-trip", "size=[64, 100]", "link=udp size=64|link=udp size=100"},
		{"kind: round-trip, device: all", "device=Hub", "device=hub link=udp"},
		{"kind: loop", "plant.jl=1,2", "plant.jl=1|plant.jl=2"},
		{"kind: loop", "labels.note=a, b", "note=a, b"},
	} {
		var set, got []string
		if c.set != "" {
			set = []string{c.set}
		}
		for _, one := range load(t, "{"+c.step+"}", set...)[0].Cases {
			got = append(got, join(one.Labels))
		}
		if diff := cmp.Diff(strings.Split(c.want, "|"), got); diff != "" {
			t.Errorf("%s --set %s:\n%s", c.step, c.set, diff)
		}
	}
}

func TestOverridesReachOnlyStepsThatHaveTheKey(t *testing.T) {
	steps := load(t, "{kind: round-trip, count: 5}, {kind: loop}", "duration=2s", "repeat=3", "load.rate=5%", "gains=1,2")
	for i, want := range []string{
		"device=cable link=udp size=64 count=0 duration=2s interval=0 load.rate=5% load.size=0",
		"plant.jl=0 plant.a=[] gains=[1, 2] streams=[]",
	} {
		if got := join(steps[i].Cases[0].Settings); got != want || steps[i].Repeat != 3 || steps[i].Rounds != 0 {
			t.Errorf("got %s, repeat %d; want %s, repeat 3", got, steps[i].Repeat, want)
		}
	}
}

func TestLimits(t *testing.T) {
	steps := load(t, `{kind: round-trip, limits: {p99: 150us, P999: 1ms, loss: 0%, max: 1s, release_error.p99.9: 20us,
		release_error: {median: [">= 1us", 2us]}}}, {kind: loop, limits: {overshoot: 5%, rate: ">= 100000/s"}}`,
		"limits.p99=1ms", "limits.max=none")
	var got []string
	for _, s := range steps {
		for _, l := range s.Limits {
			got = append(got, limit.Format(l))
		}
	}
	want := []string{
		"p99.9 <= 1ms", "loss <= 0%", "release_error.p99.9 <= 20us", "release_error.p50 >= 1us", "release_error.p50 <= 2us",
		"p99 <= 1ms", "overshoot <= 5%", "rate >= 100000/s",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func numbers(n int) string {
	words := make([]string, n)
	for i := range words {
		words[i] = fmt.Sprint(i + 1)
	}
	return "[" + strings.Join(words, ",") + "]"
}

func TestRefusals(t *testing.T) {
	const head = "steps:\n- name: a\n  kind: round-trip\n"
	for _, c := range []struct{ rest, set, want string }{
		{"  cuont: 5", "", `s.yaml:4: step "a": unknown key "cuont": did you mean "count"?`},
		{"  limit: {}", "", `s.yaml:4: step "a": unknown key "limit": did you mean "limits"?`},
		{"  interval: 200", "", `s.yaml:4: step "a": interval: "200" is not a duration: it needs a unit`},
		{"  size:\n  - 64\n  - 9000", "", `s.yaml:6: step "a": size: 9000 is above the MTU`},
		{"  size: []", "", `s.yaml:4: step "a": size: the list is empty`},
		{"  interval:\n  - 1ms\n  - 1000us", "", `s.yaml:6: step "a": interval: "1000us" is in the sweep twice`},
		{"  device: [all, hub]", "", `s.yaml:4: step "a": device: "hub" is in the sweep twice`},
		{"  device: hob", "", `s.yaml:4: step "a": unknown device "hob": did you mean "hub"?`},
		{"  link: upd", "", `s.yaml:4: step "a": link: unknown value "upd": did you mean "udp"?`},
		{"  count: 1\n  duration: 1s", "", `s.yaml:5: step "a": give count or duration, not both`},
		{"  repeat: 0", "", `s.yaml:4: step "a": repeat: 0 is not from 1`},
		{"  labels: {link: x}", "", `s.yaml:4: step "a": label "link" is already`},
		{"  limits: {p98: 1ms}", "", `s.yaml:4: step "a": limits: unknown key "p98": did you mean "p90"?`},
		{"  limits: {relase_error.max: 1ms}", "", `did you mean "release_error.max"?`},
		{"  limits: {p50: 1ms, median: 2ms}", "", `s.yaml:4: step "a": limits: p50 is given twice`},
		{"  limits: {loss: 1}", "", `s.yaml:4: step "a": limits.loss: "1" is not a share`},
		{"  limits: {lost: < 1}", "", `a bound is inclusive`},
		{"  limits:\n    p99:", "", `s.yaml:5: step "a": limits.p99: "" is not a duration`},
		{"- {name: A, kind: loop}", "", `s.yaml:4: the step at s.yaml:2 is named "A" too`},
		{"- kind: lop", "", `s.yaml:4: unknown kind "lop": did you mean "loop"?`},
		{"- name: b", "", `s.yaml:4: the step needs the key "kind"`},
		{"  size: " + numbers(1000) + "\n  count: " + numbers(5000), "", `s.yaml:2: step "a": the sweep over size (1000), count (5000) has 5000000 cases`},
		{"- &b {name: b, kind: loop, plant.jl: " + numbers(2000) + "}\n- {<<: *b, name: c}\n- {<<: *b, name: d}\n- {<<: *b, name: e}\n- {<<: *b, name: f}",
			"", `s.yaml:8: step "f": this step brings the suite to 10001 cases`},
		{"", "size=9000", `--set size=9000: step "a": size: 9000 is above the MTU`},
		{"", "sise=1", `--set sise=1: no chosen step has it: unknown key "sise": did you mean "size"?`},
		{"", "limits.mx=1s", `did you mean "limits.max"?`},
		{"", "count=10,000", `commas separate the values of a sweep`},
		{"", "count=1 duration=1s", `--set duration=1s: step "a": give count or duration, not both`},
		{"", "size", `--set size: expected KEY=VALUE`},
	} {
		_, err := suite.Load("s.yaml", []byte(head+c.rest), options(strings.Fields(c.set)...))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q --set %s:\n got %v\nwant %s", c.rest, c.set, err, c.want)
		}
	}
}

func TestOnly(t *testing.T) {
	source := []byte("steps: [{name: first, kind: loop}, {name: far, kind: round-trip, device: moon}, {name: last, kind: loop}]")
	o := options()
	o.Only = []string{"LAST,first"}
	s, err := suite.Load("dir/mine.yaml", source, o)
	if err != nil || s.Name != "mine" || len(s.Steps) != 2 || s.Steps[0].Name != "first" || s.Steps[1].Name != "last" {
		t.Errorf("got %+v, %v", s, err)
	}
	o.Only = []string{"frist"}
	if _, err := suite.Load("s.yaml", source, o); err == nil || !strings.Contains(err.Error(), `did you mean "first"`) {
		t.Errorf("got %v", err)
	}
}

func TestLocate(t *testing.T) {
	s, err := suite.Load("s.toml", []byte("[[steps]]\nkind = 'round-trip'\nsize = [\n64,\n128]\n"), options())
	if err != nil {
		t.Fatal(err)
	}
	c := s.Steps[0].Cases[1]
	for want, err := range map[string]error{
		`s.toml:5: step "round-trip": size: no`:  c.Locate(c.Locate(suite.Errorf("size", "no"))),
		`s.toml:1: step "round-trip": count: no`: c.Locate(suite.Errorf("count", "no")),
		`s.toml:1: step "round-trip": no`:        c.Locate(errors.New("no")),
	} {
		if err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestSweepIsEveryCombinationOnce(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		sizes, counts := rapid.IntRange(1, 9).Draw(t, "sizes"), rapid.IntRange(1, 9).Draw(t, "counts")
		source := fmt.Sprintf("steps: [{kind: round-trip, count: %s, size: %s}]", numbers(counts), numbers(sizes))
		s, err := suite.Load("s.yaml", []byte(source), options())
		if err != nil || len(s.Steps[0].Cases) != sizes*counts {
			t.Fatalf("got %+v, %v", s, err)
		}
		for i, c := range s.Steps[0].Cases {
			if p := c.Params.(*trip); p.Count != i/sizes+1 || p.Size != i%sizes+1 {
				t.Fatalf("case %d is %+v", i, p)
			}
		}
	})
}

func FuzzLoad(f *testing.F) {
	f.Add("steps: [{kind: loop, plant: [{jl: [1, 2]}, {a: [[[1]], [[2]]]}], streams: [{period: [1s, 2s]}], limits: {rate: 1/s}}]", "plant.jl=3")
	f.Add("[[steps]]\nkind = 'round-trip'\ndevice = 'all'\nload = ['none', {rate = '5%'}]\nlimits.p99 = '1ms'", "load.size=1,2")
	f.Fuzz(func(t *testing.T, source, set string) {
		s, err := suite.Load("s", []byte(source), options(strings.Fields(set)...))
		if err != nil {
			return
		}
		for _, step := range s.Steps {
			if len(step.Cases) == 0 || len(step.Cases) > suite.MaxCasesPerStep || step.Repeat < 1 {
				t.Fatalf("got %+v", step)
			}
		}
	})
}
