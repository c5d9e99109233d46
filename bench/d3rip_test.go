package bench_test

import (
	"strings"
	"testing"
)

func TestTheD2RIPAndD3RIPSuites(t *testing.T) {
	machine, cell := summaryOf(t, "d2rip"), summaryOf(t, "d3rip-workcell")
	if machine.Verdict != "pass" || cell.Verdict != "pass" {
		t.Errorf("the verdicts are %s and %s", machine.Verdict, cell.Verdict)
	}
	for _, p := range append(machine.Published, cell.Published...) {
		// A model takes no time to compute.
		if computed := strings.HasPrefix(p.Of, "step_") && p.Of != "step_medium.mean"; (p.Ours == nil) != computed {
			t.Errorf("%+v", p)
		}
	}
	for step, want := range map[string]float64{"wrong-header": 5, "bad-reception": 12, "wrong-request": 21} {
		if got := cell.figure(step, "resumed_at", ""); got != want {
			t.Errorf("%s resumes at message %v, want %v", step, got, want)
		}
	}
}
