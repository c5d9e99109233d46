package bench_test

import (
	"strings"
	"testing"

	"github.com/hilbench/hilbench/reports"
)

func TestTheClockSyncSuite(t *testing.T) {
	r := resultsOf(t, "clock-sync")
	// Two steps silence the master.
	if r.Verdict != reports.Pass || strings.Count(strings.Join(r.Warnings, ""), "lost its master and became one") != len(r.Warnings) {
		t.Errorf("%v: %v", r.Verdict, r.Warnings)
	}
	// Only a lost master takes long to notice: up to three Announce intervals of 250 ms.
	for fault, within := range map[string]float64{"1: drop at b": 2e6, "2: delay at b": 2e6, "3: shift-clock at b": 2e6, "4: silence at a": 750e6} {
		found := false
		for _, f := range r.Figures {
			if f.Step == "faults" && f.Name == "time_to_detect" && f.Labels["fault"] == fault {
				found = f.Value != nil && *f.Value <= within
			}
		}
		if !found {
			t.Errorf("fault %s was not detected within %v ns", fault, within)
		}
	}
	for _, node := range []string{"node=c", "node=d"} {
		if changes, worst := r.figure("fail-over", "master_changes", node), r.primary("fail-over", node).MaxNs; changes == 0 || worst > 1000 {
			t.Errorf("%s changed its master %v times, and was off by up to %d ns", node, changes, worst)
		}
	}
	if kernel, hardware := r.primary("busy-hub", "stamps=kernel").P50Ns, r.primary("busy-hub", "stamps=hardware").MaxNs; kernel < 1000 || hardware > 10 {
		t.Errorf("on the busy hub, kernel stamps leave %d ns, and hardware stamps %d", kernel, hardware)
	}
}
