package main

import (
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

func TestBuiltInSuitesTakeEveryPathOfARack(t *testing.T) {
	rack := testrig.NewRack(t, "a", "b", "c").Cable("direct", "a", "b").Switch("core", "a", "b", "c").Start()
	p := rack.Client("run", "latency-suite", "--set", "count=20", "--set", "size=64", "--json").Expect(0)
	s := p.Summary()
	for _, path := range []string{"direct", "core"} {
		if series := s.One("round_trip", "device="+path); series.Count != 20 {
			t.Errorf("%+v", series)
		}
	}
	if len(s.All("one_way")) > 0 || s.Rig != "rack" || !s.Complete {
		t.Errorf("%+v", s)
	}
	mentions(t, p.Err.String(), "step one-way: left out", "step probe: left out", "probe wires")
}
