package sim

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// epoch is what a right clock shows when the run starts: a day in 2027.
	epoch    = 1_800_000_000 * int64(units.Second)
	taiAhead = 37 * int64(units.Second)
)

// Kept is the clock that a node's time daemon keeps. All daemons follow one reference.
type Kept struct {
	// Error is how the clock really departs from that reference.
	Error Clock `key:"error"`
	// Bound is the most that the daemon says it does, rightly or not. With 0 it gives no bound.
	Bound units.Duration `key:"bound"`
	// TAI puts the clock 37 s ahead of UTC, which the daemon knows.
	TAI bool `key:"tai"`
	// Step is added to the clock from the true time StepAt on.
	Step   units.Duration `key:"step"`
	StepAt units.Duration `key:"step_at"`
	// StopsAt, unless it is 0, is the true time at which the daemon stops answering.
	StopsAt units.Duration `key:"stops_at"`
}

func (k *Kept) validate() error {
	if k == nil {
		return nil
	}
	if err := cmp.Or(k.Error.validate(), delay("bound", k.Bound), within("step", k.Step, -maxOffset, maxOffset)); err != nil {
		return fmt.Errorf("kept: %w", err)
	}
	return nil
}

func (c Clock) validate() error {
	return cmp.Or(within("clock: offset", c.Offset, -maxOffset, maxOffset), within("clock: drift", c.Drift, -maxDrift, maxDrift), delay("clock: resolution", c.Resolution))
}

func (n Node) stampClock(nic NIC) Clock { return *cmp.Or(nic.Clock, &n.Clock) }

// ReadClocks returns the reading that a task of the node asks for, at a true time.
func (n Node) ReadClocks(task *pb.Task, trueTime int64) *pb.ClockReading {
	reading := &pb.ClockReading{}
	cross := func(other Clock) *pb.Crossing {
		return &pb.Crossing{MonotonicNs: n.Clock.Read(trueTime), OtherNs: other.Read(trueTime), ErrorNs: int64(1 + n.Clock.Resolution + other.Resolution)}
	}
	name := task.GetLink().GetInterface()
	if i := slices.IndexFunc(n.NICs, func(nic NIC) bool { return name == "" || nic.Name == name }); i >= 0 && task.GetClocks().GetNic() {
		reading.Nic = cross(n.stampClock(n.NICs[i]))
	}
	k := n.Kept
	switch {
	case !task.GetClocks().GetKept():
		return reading
	case k == nil || k.StopsAt > 0 && trueTime >= int64(k.StopsAt):
		reading.Problem = "no time daemon answers"
		return reading
	}
	reading.Keeper, reading.Kept = &pb.Keeper{Daemon: "a simulated daemon", Follows: "the model"}, cross(k.Error)
	if k.Bound > 0 {
		reading.Keeper.BoundNs = new(int64(k.Bound))
	}
	if k.TAI {
		reading.Keeper.AheadOfUtcNs = taiAhead
	}
	if reading.Kept.OtherNs += epoch + reading.Keeper.GetAheadOfUtcNs(); trueTime >= int64(k.StepAt) {
		reading.Kept.OtherNs += int64(k.Step)
	}
	return reading
}
