package main

import (
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// pinRun is a run of steps, and what it stored.
type pinRun struct {
	*testrig.Process
	folder string
	// values holds the measured samples, by metric.
	values  map[string][]int64
	figures map[string]*pb.Figure
	// details holds what the roles said of their pins, each as "key: value".
	details []string
}

func pinSteps(t *testing.T, steps string, args ...string) *pinRun {
	r := &pinRun{folder: filepath.Join(t.TempDir(), "run"), values: map[string][]int64{}, figures: map[string]*pb.Figure{}}
	r.Process = testrig.Command(t, append([]string{"run", testrig.File(t, "suite.yaml", "steps: ["+steps+"]"), "--out", r.folder}, args...)...)
	return r
}

func (r *pinRun) expect(t *testing.T, status int) *pinRun {
	t.Helper()
	r.Expect(status)
	reader, err := runfolder.Open(r.folder)
	if err != nil {
		t.Fatal(err, &r.Err)
	}
	var metrics []string
	if _, err = reader.Scan(runfolder.Visitor{
		Entry: func(e *pb.Entry) error {
			if e.GetSeries() != nil {
				metrics = append(metrics, e.GetSeries().GetMetric())
			}
			r.figures[e.GetFigure().GetName()] = e.GetFigure()
			for _, role := range e.GetRound().GetRoles() {
				for _, d := range role.GetDetails() {
					r.details = append(r.details, d.GetKey()+": "+d.GetValue())
				}
			}
			return nil
		},
		Batch: func(b *runfolder.Batch) error {
			for _, c := range b.Columns {
				for i, value := range c.Values {
					if c.Flags[i].HasValue() {
						r.values[metrics[c.Series]] = append(r.values[metrics[c.Series]], value)
					}
				}
			}
			return nil
		},
	}); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestProbeKindsOnTheLocalRig(t *testing.T) {
	if testing.Short() {
		t.Skip("it only watches the real binary")
	}
	r := pinSteps(t, "{kind: probe, count: 50}, {kind: response, count: 50, wait: sleep}, {kind: one-way, count: 50, timeout: 5s}, {kind: drift, duration: 2s, interval: 20ms}",
		"--marker", "send=a:wire:6", "--marker", "receive=b:wire:7").expect(t, 0)
	for _, metric := range []string{"pin_read", "pin_write", "response", "one_way"} {
		if len(r.values[metric]) != 50 {
			t.Errorf("%d samples of %s\n%s", len(r.values[metric]), metric, &r.Err)
		}
	}
	// The nodes share one clock, so only the host's noise can move the drift from 0.
	if drift := r.figures["drift"]; drift.Value == nil || math.Abs(drift.GetValue()) > 100+10*drift.GetUncertainty() {
		t.Errorf("drift is %v", drift)
	}
	if r.figures["toggle_rate"].GetValue() <= 0 || !slices.Contains(r.details, "edges: stamped at the source") {
		t.Errorf("figures %v, details %v", r.figures, r.details)
	}
	mentions(t, r.Err.String(), "node b stands in for the device", "marker pins are on")
}

func TestBadPinFlags(t *testing.T) {
	for want, args := range map[string][]string{
		"want NODE:OUTPUT>NODE:INPUT in quotes": {"--wire", "a:GPIO17"},
		`the rig has no node "GPIO17"`:          {"--wire", "GPIO17>GPIO27"},
		"both ends are on node a":               {"--wire", "a:GPIO17>a:GPIO27"},
		"must be different pins":                {"--wire", "a:GPIO17>b:GPIO17"},
		"on another wire already":               {"--wire", "a:GPIO17>b:GPIO27", "--wire", "b:GPIO27>a:GPIO4"},
		"unknown pin option":                    {"--wire", "a:GPIO17>b:GPIO27,fast"},
		"--wire is for the local rig":           {"--wire", "a:GPIO17>b:GPIO27", "--rig", "sim"},
		"lacks probe wires both ways":           {"--wire", "a:GPIO17>b:GPIO27"},
		"want send=NODE:PIN":                    {"--marker", "a:GPIO17"},
		"has a send marker already":             {"--marker", "send=a:GPIO17", "--marker", "send=a:GPIO4"},
		"needs a pin of its own":                {"--marker", "send=a:GPIO17", "--marker", "receive=a:GPIO17"},
	} {
		mentions(t, pinSteps(t, "{kind: one-way}", args...).Expect(2).Err.String(), want)
	}
}

// doctorReport is doctor's JSON as a script reads it.
type doctorReport struct {
	Findings []struct{ Check, Subject, Status, Detail, Fix string }
	Wires    []struct {
		Output, Input, Fault, Detail string
		Followed                     []string
	}
}

func askDoctor(t *testing.T, status int, args ...string) (report doctorReport) {
	t.Helper()
	p := testrig.Command(t, append([]string{"doctor", "--json"}, args...)...).Expect(status)
	if err := json.Unmarshal([]byte(p.Out.String()), &report); err != nil {
		t.Fatal(err, &p.Out)
	}
	return report
}

func TestDoctor(t *testing.T) {
	mentions(t, testrig.Command(t, "doctor").Expect(0).Out.String(), "pins", "priority", "isolation", "governor", "clock", "none to check")
	report := askDoctor(t, 1, "--wire", "a:gpiochip99:1>b:gpiochip99:2")
	if len(report.Findings) < 12 || len(report.Wires) != 1 || report.Wires[0].Fault != "unusable" || report.Wires[0].Output != "a:gpiochip99:1" {
		t.Errorf("%+v", report)
	}
	testrig.Command(t, "doctor", "--wire", "nonsense").Expect(2)
}
