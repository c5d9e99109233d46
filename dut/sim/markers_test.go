package sim_test

import (
	"testing"

	"github.com/hilbench/hilbench/dut/sim"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestMarkersShowEachFrame(t *testing.T) {
	const frames, clockRead, write, wire, read = 20, 30, 1000, 250, 1000
	for marker, c := range map[*pb.Markers]struct {
		point pb.Point
		// after is from the frame's stamp to that of the marker's rise.
		after float64
	}{
		{Send: new(int32(0))}:    {pb.Point_POINT_SENT, wire + read},
		{Receive: new(int32(0))}: {pb.Point_POINT_RECEIVED, 2*clockRead + write + wire + read},
	} {
		round, pin := pingRound("cable", &pb.Link{}, 100, frames), []*pb.Pin{{Name: "marker"}}
		round.Tasks[0].Task.Outputs, round.Tasks[0].Task.Markers = pin, marker
		// A second core of the same node plays the oscilloscope.
		round.Tasks = append(round.Tasks, sim.Task{Task: &pb.Task{Inputs: pin, Role: &pb.Role{Role: &pb.Role_Monitor{Monitor: &pb.Monitor{Inputs: 1}}}}})
		rig := sim.Default(2)
		rig.Nodes[0].Clock = sim.Clock{}
		got := run(t, rig, round)
		rise, fall := pb.Point(pb.PinPoint_PIN_POINT_RISE), pb.Point(pb.PinPoint_PIN_POINT_FALL)
		if len(got[2][rise]) != frames || len(got[2][fall]) != frames {
			t.Fatalf("%v: %d rises and %d falls", marker, len(got[2][rise]), len(got[2][fall]))
		}
		if got[0][rise] = got[2][rise]; got[0].meanSpan(c.point, rise) != c.after {
			t.Errorf("%v: the rise is seen %v after the stamp, want %v", marker, got[0].meanSpan(c.point, rise), c.after)
		}
	}
}
