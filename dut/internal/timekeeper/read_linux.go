package timekeeper

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/nic"
	"github.com/hilbench/hilbench/internal/clock"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Read takes the reading that a task has asked for. It returns nil where that is none.
func (d Daemons) Read(task *pb.Task) *pb.ClockReading {
	if task.GetClocks() == nil {
		return nil
	}
	reading := &pb.ClockReading{}
	if err := d.read(task, reading); err != nil {
		reading.Problem = err.Error()
	}
	return reading
}

func (d Daemons) read(task *pb.Task, reading *pb.ClockReading) (err error) {
	var stamping string
	if task.GetClocks().GetNic() {
		if stamping, reading.Nic, err = crossNIC(task.GetLink().GetInterface()); err != nil {
			return err
		}
	}
	if !task.GetClocks().GetKept() {
		return nil
	}
	keeper, clockOf, err := d.ask()
	if err != nil {
		return err
	}
	if clockOf == "" {
		if reading.Kept, err = cross(unix.CLOCK_REALTIME); err == nil {
			reading.Kept.SameRate = true
		}
	} else {
		var kept string
		kept, reading.Kept, err = crossNIC(clockOf)
		keeper.KeepsNic = kept == stamping
	}
	if err == nil {
		reading.Keeper = keeper
	}
	return err
}

func crossNIC(name string) (device string, crossing *pb.Crossing, err error) {
	if device, err = nic.ClockDevice(name); err != nil {
		return "", nil, err
	}
	file, err := os.Open(device) // read-only, so the clock cannot be adjusted through it
	if err != nil {
		return "", nil, fmt.Errorf("read the clock of %s: %w", name, err)
	}
	defer file.Close() //nolint:errcheck // it was only read
	if crossing, err = cross(unix.FdToClockID(int(file.Fd()))); err != nil {
		return "", nil, fmt.Errorf("read the clock of %s: %w", name, err)
	}
	return device, crossing, nil
}

// cross reads a clock between two readings of the monotonic one, and keeps the tightest of several tries.
func cross(id int32) (*pb.Crossing, error) {
	var best *pb.Crossing
	for range 9 {
		var other unix.Timespec
		before := clock.Now()
		err := unix.ClockGettime(id, &other)
		half := (clock.Now() - before + 1) / 2
		if err != nil {
			return nil, err
		}
		if best == nil || half < best.GetErrorNs() {
			best = &pb.Crossing{MonotonicNs: before + half, OtherNs: other.Nano(), ErrorNs: half}
		}
	}
	return best, nil
}
