package bench_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench"
	"github.com/hilbench/hilbench/internal/testrig"
	"github.com/hilbench/hilbench/reports"
)

const vehicle = "internal/rig/simulated/testdata/vehicle.yaml"

func runOnModel(t *testing.T, o bench.Options, steps string) (string, *reports.Summary) {
	t.Helper()
	o.Suite, o.Out = testrig.File(t, "suite.yaml", "steps: ["+steps+"]"), filepath.Join(t.TempDir(), "run")
	folder, err := bench.Run(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	summary, err := reports.Summarize(folder)
	if err != nil {
		t.Fatal(err)
	}
	return folder, summary
}

func primaries(s *reports.Summary) (series []*reports.Series) {
	for _, one := range s.Series {
		if one.Primary {
			series = append(series, one)
		}
	}
	return series
}

func TestAStoredModelAndItsTimeline(t *testing.T) {
	folder, s := runOnModel(t, bench.Options{Rig: vehicle}, `{kind: round-trip, count: 200, interval: 2ms, device: [backbone, slots], limits: {switch_drops: 0}},
		{name: can, kind: round-trip, count: 200, interval: 2ms, device: bus, link: can, size: 8}`)
	// Through the switch: the sensor's 21.64 + 5 µs, the default NIC's 10.14 + 1.63, and twice 2 + 2 × 0.576.
	series := primaries(s)
	if s.Rig != "vehicle" || s.Verdict != reports.Pass || len(series) != 3 || math.Abs(series[0].MeanNs-44_714) > 250 {
		t.Errorf("rig %s, %s, %d series, the first with a mean of %.0f", s.Rig, s.Verdict, len(series), series[0].MeanNs)
	}
	if can := series[2]; can.MinNs < 2*108*2000 || can.MaxNs > 2*132*2000+45_000 {
		t.Errorf("on CAN: from %d to %d", can.MinNs, can.MaxNs)
	}
	var page bytes.Buffer
	if err := reports.Write(&page, folder, reports.Options{Format: "html"}); err != nil {
		t.Fatal(err)
	}
	// Each of three cases has its first 200 holds.
	if holds := strings.Count(page.String(), `"u":"frame"`); holds != 600 || !strings.Contains(page.String(), "switch to controller") {
		t.Errorf("the page draws %d holds", holds)
	}
}

func TestBadModelFiles(t *testing.T) {
	for text, want := range map[string]string{
		"model:\n  devices:\n    - {name: x, model: tdma}":                                          "rig.yaml:3: model.devices[0]: tdma needs a slot",
		"model: {nodes: [{name: a}, {name: A}]}":                                                    "given twice",
		"model: {nodes: [{name: a, nics: []}, {name: b}]}":                                          "needs a NIC",
		"model: {node_count: 1000000000}":                                                           "from 2 to 256 nodes",
		"model: {nodes: [{name: left}, {name: right}], devices: [{name: x, joins: [LEFT, rigth]}]}": `unknown node "rigth": did you mean "right"?`,
		"model: {devices: [{name: x, model: fdma, nodes: [{name: a, share: 0%}]}]}":                 "a share of 0% cannot send",
		"model: {device: []}": "devices",
	} {
		_, err := bench.Run(t.Context(), bench.Options{Suite: "latency-suite", Rig: testrig.File(t, "rig.yaml", text), Out: t.TempDir()})
		if _, bad := errors.AsType[*bench.InputError](err); !bad || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestAFittedModelGivesTheLatenciesAgain(t *testing.T) {
	const node = "nics: {send: {fixed: 30us, per_byte: 12.4ns, random: 10us}, receive: {fixed: 4us, per_byte: 3ns}}"
	lab := testrig.File(t, "lab.yaml", "model: {nodes: [{name: x, "+node+"}, {name: y, "+node+"}]}")
	for _, kind := range []string{"round-trip", "one-way"} {
		step := "{kind: " + kind + ", count: 2000, interval: 1ms, size: [64, 700, 1500]}"
		measured, want := runOnModel(t, bench.Options{Rig: lab}, step)
		text, err := bench.Fit(measured, "", "")
		if err != nil {
			t.Fatal(err)
		}
		var fixed, perByte, random float64
		_, send, _ := strings.Cut(text, "send: ")
		if _, err := fmt.Sscanf(send, "{fixed: %fns, per_byte: %fns, random: %fns}", &fixed, &perByte, &random); err != nil ||
			math.Abs(2*fixed-34_000) > 500 || math.Abs(perByte-15.4) > 0.25 || math.Abs(random-10_000) > 500 {
			t.Errorf("want 34 µs, 15.4 ns a byte and up to 10 µs: %v\n%s", err, text)
		}
		simulated, got := runOnModel(t, bench.Options{Rig: testrig.File(t, "fitted.yaml", text), Seed: 2}, step)
		for i, g := range primaries(got) {
			if w := primaries(want)[i]; math.Abs(float64(g.P50Ns-w.P50Ns)) > 700 || math.Abs(float64(g.P99Ns-w.P99Ns)) > 1200 {
				t.Errorf("%s: p50 %d and p99 %d, want %d and %d\n%s", g.Name(), g.P50Ns, g.P99Ns, w.P50Ns, w.P99Ns, text)
			}
		}
		if _, err := bench.Fit(measured, "", "hub"); err == nil {
			t.Error("a device that was not measured was fitted")
		}

		var out bytes.Buffer
		var both reports.Summary
		if err := errors.Join(reports.Write(&out, measured, reports.Options{Format: "json", Overlay: []string{simulated}}), json.Unmarshal(out.Bytes(), &both)); err != nil {
			t.Fatal(err)
		}
		all := primaries(&both)
		if len(all) != 6 || !both.Complete || all[0].Labels["run"] != "run" || all[3].Labels["run"] != "run-2" ||
			all[2].P99Ns != primaries(want)[2].P99Ns || all[5].P99Ns != primaries(got)[2].P99Ns {
			t.Errorf("the overlay is %.2000s", &out)
		}
	}
}
