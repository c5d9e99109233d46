// Package rig is the contract between the coordinator and the places where
// roles run: this host, a rack, or the simulator.
package rig

import (
	"context"

	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Rig runs rounds.
type Rig interface {
	// Layout can change in Open, and not after.
	Layout() Layout
	// Open starts or reaches at least the nodes named.
	Open(ctx context.Context, nodes []string) (Opened, error)
	// Run runs one round. When ctx ends or a node fails, it still delivers
	// what was recorded, and then returns the cause.
	Run(ctx context.Context, round Round, collector Collector) ([]*pb.Outcome, error)
	// Elapsed is the rig's time since Open, in ns.
	Elapsed() int64
	// Close leaves nothing running.
	Close() error
}

// Patcher is a Rig whose paths must be checked, and perhaps connected, before they are used.
type Patcher interface {
	// Expect names the paths that the run will use. It comes before Open, and starts nothing.
	Expect(paths []string) error
	// Patch connects a path, unless that is done, and returns warnings about it.
	Patch(ctx context.Context, path string) ([]string, error)
}

// Tuner is a rig whose interfaces are real.
type Tuner interface {
	// Tune makes the call of that name on a node.
	Tune(ctx context.Context, node string, request *pb.TuneRequest) ([]*pb.NicState, error)
}

// Forker is a Rig in virtual time, whose rounds need not wait for each other.
type Forker interface {
	// Fork returns a like rig at time 0, which can run at the same time as others.
	Fork() Rig
	// Ahead is how many forks may be made before their turn.
	Ahead() int
	// Advance adds the time that a fork has taken.
	Advance(ns int64)
}

// Opened is what a rig found when it was opened.
type Opened struct {
	Nodes    []*pb.NodeInfo
	Warnings []string
}

// Round is a set of roles that start together. It ends when all have
// finished, or Linger after all that lead have.
type Round struct {
	Device string
	// SecondDevice is the path of the tasks' second links, if any has one.
	SecondDevice string
	Tasks        []Task
	Linger       int64 // ns
	Seed         uint64
	// Period is the usual time between a role's timers, in ns; 0 for back to back.
	Period int64
	// CanRest says that the roles release nothing during a rest: see role.Env.
	CanRest bool
	// Wait is the user's choice; unspecified leaves it to the cores at hand.
	Wait pb.Wait
	// Medium is a device that the step brings to a simulated rig, and Traffic
	// where that rig adds what the round's device did. Both can be nil.
	Medium  *sim.Device
	Traffic *sim.Traffic
	// A simulated rig notes the first holds of the device in Occupancy, and tells Tap of every frame. Both can be nil.
	Occupancy *pb.Occupancy
	Tap       func(sim.Frame)
}

// Task places a role on a node.
type Task struct {
	Node string
	// Task has no scheduling or seed; the rig sets them.
	Task *pb.Task
	// Peers are places in Round.Tasks.
	Peers []int
	// Addresses are further peers, outside the rig. They follow Peers.
	Addresses []*pb.Address
	// Leads marks a role that ends by itself. It is never started before the others are ready.
	Leads bool
	// Background marks a role that is not timed, and runs for as long as any other does.
	Background bool
}

// Collector takes a round's records. Its methods are called one at a time.
type Collector interface {
	// Begin is called once, before any chunk.
	Begin(start Start)
	Collect(chunk Chunk) error
}

// Start tells how a round began.
type Start struct {
	// At is in ns since the rig was opened.
	At int64
	// Clocks holds each task's own clock at that instant. Between hosts it is
	// good enough to place a sample in time, and no better.
	Clocks []int64
	// Common brings a task's stamp onto the one clock. It is nil unless Layout.OneClock.
	Common   func(task int, stamp int64) int64
	Roles    []*pb.RoleSetup
	Warnings []string
}

// Chunk is some of one task's records. Each task sends one at least twice a second.
type Chunk struct {
	Task int
	// Records are valid until Collect returns.
	Records stamp.Block
	// Through says that all which the task recorded in so many ns since the start has now come.
	Through int64
	// Dropped counts the task's records so far that found its ring full.
	Dropped uint64
	// Finished marks the last chunk of a task that ended without an error.
	Finished bool
	// Clocks are for a task with a ClockWatch. With the earlier ones, they span its records.
	Clocks []*pb.ClockReading
}

// RoleName returns the name of a task's role, such as "ping".
func RoleName(task *pb.Task) string {
	role := task.GetRole().ProtoReflect()
	if field := role.WhichOneof(role.Descriptor().Oneofs().Get(0)); field != nil {
		return string(field.Name())
	}
	return ""
}
