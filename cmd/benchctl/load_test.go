package main

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// storedFigures returns a run's figures of one name that have the labels, each given as KEY=VALUE.
func storedFigures(t testing.TB, folder, name string, labels ...string) []*pb.Figure {
	t.Helper()
	reader, err := runfolder.Open(folder)
	if err != nil {
		t.Fatal(err)
	}
	var found []*pb.Figure
	if _, err := reader.Scan(runfolder.Visitor{Entry: func(e *pb.Entry) error {
		missing := slices.Clone(labels)
		for _, l := range e.GetFigure().GetLabels() {
			missing = slices.DeleteFunc(missing, func(label string) bool { return label == l.GetKey()+"="+l.GetValue() })
		}
		if e.GetFigure().GetName() == name && len(missing) == 0 {
			found = append(found, e.GetFigure())
		}
		return nil
	}}); err != nil || len(found) == 0 {
		t.Fatalf("no figure %s %v: %v", name, labels, err)
	}
	return found
}

func TestDeviceSuiteInTheSimulator(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "run")
	s := testrig.Command(t, "run", "device-suite", "--rig", "sim", "--json", "--out", folder).Expect(0).Summary()
	for _, device := range []string{"device=cable", "device=hub", "device=switch"} {
		if f := storedFigures(t, folder, "rate", device, "size=64")[0]; math.Abs(f.GetValue()/148_809-1) > 0.01 {
			t.Errorf("want the 148,809 frames a second of Fast Ethernet: %v", f)
		}
		// At half load a frame waits for half of a 123 µs frame, half of the time.
		idle, loaded := s.One("round_trip", "step=idle", device), s.One("round_trip", "load.rate=50%", device)
		if loaded.Mean < idle.Mean+25_000 {
			t.Errorf("%s: %v ns idle and %v ns under load", device, idle.Mean, loaded.Mean)
		}
	}
}

func TestNICSuiteRecoversTheModelledDifference(t *testing.T) {
	s := testrig.Command(t, "run", "nic-suite", "--rig", "sim", "--json").Expect(0).Summary()
	for _, size := range []string{"size=64", "size=500", "size=1500"} {
		for _, c := range []struct {
			metric, label string
			want          float64
		}{{"one_way", "direction=send", 5000}, {"one_way", "direction=receive", 3000}, {"round_trip", size, 8000}} {
			got := s.One(c.metric, size, c.label, "nic=eth1").Mean - s.One(c.metric, size, c.label, "nic=eth0").Mean
			if math.Abs(got-c.want) > 15 {
				t.Errorf("%s %s %s: eth1 is %.1f ns slower than eth0, want %v", c.metric, size, c.label, got, c.want)
			}
		}
	}
	if len(s.Warnings) > 0 {
		t.Errorf("warnings: %q", s.Warnings)
	}
}

func TestALowerBoundDoesNotFailTheDevice(t *testing.T) {
	for keys, want := range map[string]string{
		`max_rate: 10%, limits: {rate: ">= 14000/s"}`:  "pass",
		`max_rate: 10%, limits: {rate: ">= 100000/s"}`: "inconclusive",
		`max_rate: 10%, limits: {rate: "<= 100000/s"}`: "inconclusive",
		`max_rate: 10%, limits: {rate: "<= 10000/s"}`:  "fail",
		`limits: {throughput: ">= 100Mb/s"}`:           "inconclusive", // the node's clock is 50 ppm fast
		`limits: {rate: ">= 200000/s"}`:                "fail",
	} {
		p := testrig.Command(t, "run", testrig.File(t, "s.yaml", "steps: [{kind: rate, trial: 50ms, "+keys+"}]"), "--rig", "sim", "--json")
		_ = p.Run() // the verdict tells more than the exit status
		if got := p.Summary().Verdict; got != want {
			t.Errorf("%s: the verdict is %s, want %s", keys, got, want)
		}
	}
}
