package wiring

import (
	"context"
	"fmt"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// plugged is a simulated rig in which the pins that nets gives one name are joined.
type plugged struct {
	rig.Rig
	nets map[string]string
}

func (p plugged) Run(ctx context.Context, round rig.Round, c rig.Collector) ([]*pb.Outcome, error) {
	for _, t := range round.Tasks {
		for _, pins := range []*[]*pb.Pin{&t.Task.Inputs, &t.Task.Outputs} {
			var joined []*pb.Pin
			for _, pin := range *pins {
				name := End{t.Node, pin.GetName()}.String()
				if net, ok := p.nets[name]; ok {
					name = net
				}
				joined = append(joined, &pb.Pin{Name: name})
			}
			*pins = joined
		}
	}
	return p.Rig.Run(ctx, round, c)
}

func TestEachFaultIsToldApart(t *testing.T) {
	out, in := &pb.Pin{Name: "out"}, &pb.Pin{Name: "in"}
	wires := []rig.Wire{{From: "a", To: "b", Output: out, Input: in}, {From: "b", To: "a", Output: out, Input: in}}
	crossed := map[string]string{"b:in": "a:out", "a:in": "b:out"}
	for _, c := range []struct {
		nets     map[string]string
		fault    sim.WireFault
		want     Fault
		followed string
	}{
		{nets: crossed, want: Sound, followed: "[b:in]"},
		{nets: crossed, fault: sim.WireFault{Kind: "bounce", Width: 3 * units.Microsecond, Chance: 1}, want: Sound, followed: "[b:in]"},
		{nets: nil, want: Loose, followed: "[]"},
		{nets: crossed, fault: sim.WireFault{Kind: "stuck"}, want: Stuck, followed: "[]"},
		{nets: map[string]string{"b:out": "a:out", "b:in": "a:in"}, want: Swapped, followed: "[b:out]"},
		{nets: map[string]string{"a:in": "a:out"}, want: Swapped, followed: "[a:in]"},
		{nets: map[string]string{"a:in": "a:out", "b:in": "a:out"}, want: Shorted, followed: "[a:in b:in]"},
		{fault: sim.WireFault{Wire: "b:in", Kind: "glitch", Width: 10 * units.Microsecond, Every: units.Millisecond}, want: Noisy, followed: "[]"},
	} {
		model := sim.Default(2)
		if c.fault.Kind != "" {
			if c.fault.Wire == "" {
				c.fault.Wire = "a:out"
			}
			model.Wire.Faults = []sim.WireFault{c.fault}
		}
		r := plugged{simulated.FromModel("model", model), c.nets}
		f, err := Check(t.Context(), r, wires[0], wires, nil)
		if err != nil || f.Fault != c.want || fmt.Sprint(f.Followed) != c.followed || (f.Err() == nil) != (c.want == Sound) {
			t.Errorf("want %q with %s following; got %+v, %v", c.want, c.followed, f, err)
		}
		if took := units.Duration(r.Elapsed()); took > units.Second {
			t.Errorf("%q took %v", c.want, took)
		}
	}
}

// misread is a rig on which, for some rounds, the listener begins within a pulse, or ends on a released line that has turned over.
type misread struct {
	plugged
	inverted    bool
	first, last int
}

func (m *misread) Run(ctx context.Context, round rig.Round, c rig.Collector) ([]*pb.Outcome, error) {
	outcomes, err := m.plugged.Run(ctx, round, c)
	for _, t := range c.(*listener).all() {
		t.beganHigh, t.high = m.inverted != (m.first > 0), m.inverted != (m.last > 0)
	}
	m.first, m.last = m.first-1, m.last-1
	return outcomes, err
}

func TestNeitherALateListenerNorAReleaseTurnsALineOver(t *testing.T) {
	wire := rig.Wire{From: "a", To: "b", Output: &pb.Pin{Name: "out"}, Input: &pb.Pin{Name: "in"}}
	for want, inverted := range map[Fault]bool{Sound: false, Inverted: true} {
		for _, r := range []misread{{}, {first: 1}, {last: 1}, {last: 3}} {
			r.plugged, r.inverted = plugged{simulated.New(), map[string]string{"b:in": "a:out"}}, inverted
			rounds := fmt.Sprint(r.first, r.last)
			if f, err := Check(t.Context(), &r, wire, nil, nil); err != nil || f.Fault != want {
				t.Errorf("misread in %s rounds: got %+v, %v, want %q", rounds, f, err, want)
			}
		}
	}
}
