// Package realtime runs a role against the real clock, links and pins, on one
// thread that allocates nothing, takes no lock and logs nothing.
package realtime

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"

	"github.com/hilbench/hilbench/dut/internal/link"
	"github.com/hilbench/hilbench/dut/internal/ring"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/probes"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	never = math.MaxInt64
	// publishEvery spares the loop two fenced stores a turn, in ns.
	publishEvery = 1_000_000
)

// Config is what a Driver runs, and with what.
type Config struct {
	Role       role.Role
	Link       link.Link // nil where the role sends no frames
	Inputs     []*probes.Watcher
	Outputs    []gpio.PinOut
	Markers    *pb.Markers // nil where frames are not marked
	Ring       *ring.Ring
	Scheduling *pb.Scheduling
	Seed       uint64
}

// Driver runs one role once.
type Driver struct {
	Config
	waiter    waiter
	stalls    stalls
	random    *rand.Rand
	timers    [role.MaxTimers]int64
	nextTimer role.Timer
	frame     role.Frame
	now       int64 // the last clock read
	start     int64
	published int64
	justSent  bool // no pin has been polled since the last send
	done      bool
	err       error
	stopped   atomic.Bool
	// What the thread had used, and the clock, as the role started.
	usedBefore, began int64
}

// New sets aside all that the driver needs.
func New(config Config) (*Driver, error) {
	d := &Driver{Config: config, random: rand.New(rand.NewPCG(config.Seed, 0))}
	for i := range d.timers {
		d.timers[i] = never
	}
	return d, d.waiter.open(config)
}

// Close frees what New took. The link and the pins stay the caller's.
func (d *Driver) Close() error { return unix.Close(d.waiter.wake) }

// Stop makes Run return. Any goroutine may call it.
func (d *Driver) Stop() {
	d.stopped.Store(true)
	d.waiter.interrupt()
}

// Run starts the role at the instant start, and returns when it has finished,
// failed or been stopped.
func (d *Driver) Run(start int64) error {
	d.start = start
	for d.now = clock.Now(); d.now < start && !d.stopped.Load(); d.now = clock.Now() {
		d.Ring.Publish(d.now)
		d.waiter.waitForStart(d.now, start)
	}
	d.usedBefore, d.began = threadTime(), clock.Now()
	if !d.stopped.Load() {
		d.Role.Start((*env)(d))
	}
	for !d.done && !d.stopped.Load() {
		d.turn()
	}
	d.Ring.Publish(clock.Now())
	return d.err
}

// Usage returns the thread's processor time since the role started, and the time that has passed.
// Call it after Run, on the same thread.
func (d *Driver) Usage() (busy, elapsed int64) {
	return threadTime() - d.usedBefore, clock.Now() - d.began
}

// turn looks once at everything that can have happened.
func (d *Driver) turn() {
	busy := d.pollPins()
	busy = d.pollLink() || busy
	switch due := d.timers[d.nextTimer]; {
	case d.done:
	case due <= d.now:
		id := d.nextTimer
		d.setTimer(id, never)
		d.waiter.lastTimer = d.now
		d.Role.Timer(id, d.now)
	case !busy:
		d.stalls.caughtUp()
		if until := d.waiter.sleepUntil(d.now, due); until > d.now {
			d.sleep(until)
		}
	}
	if d.now-d.published > publishEvery {
		d.published = d.now
		d.Ring.Publish(d.now)
	}
}

func (d *Driver) pollLink() bool {
	before := d.now
	var got bool
	var err error
	if d.Link != nil {
		if got, err = d.Link.Receive(&d.frame); err != nil {
			d.fail(err)
		}
	}
	if got {
		d.now = d.frame.Seen
		if d.stalls.foundFrame(d.now-before) && d.frame.At == d.frame.Seen {
			d.frame.Flags |= stamp.Stalled
		}
		if d.Markers == nil {
			d.Role.Frame(d.frame)
		} else {
			(*env)(d).mark(d.Markers.Receive, true)
			d.Role.Frame(d.frame)
			(*env)(d).mark(d.Markers.Receive, false)
		}
	} else {
		d.now = clock.Now()
		d.stalls.foundNothing(d.now - before)
	}
	if d.Link == nil || d.done {
		return got
	}
	left, ok, err := d.Link.Left()
	if err != nil {
		d.fail(err)
	} else if ok {
		d.Role.Left(left)
	}
	return got || ok
}

func (d *Driver) pollPins() (got bool) {
	justSent := d.justSent
	d.justSent = false
	for i, input := range d.Inputs {
		edge, ok, err := input.Poll()
		if err != nil {
			d.fail(fmt.Errorf("read a pin: %w", err))
		}
		if !ok || d.done {
			continue
		}
		got = true
		var flags stamp.Flags
		if !input.Stamped() {
			if justSent {
				flags |= stamp.UpperBound
			}
			if d.stalls.foundEdge(edge.At - d.now) {
				flags |= stamp.Stalled
			}
			d.now = edge.At
		}
		d.Role.Edge(role.Edge{Input: i, Rising: edge.Rising, At: edge.At, Missed: edge.Missed, Flags: flags})
	}
	return got
}

// sleep blocks until the instant until, a frame or an edge.
func (d *Driver) sleep(until int64) {
	d.Ring.Publish(d.now)
	until = d.waiter.arm(d.now, until)
	if !d.pollPins() { // an edge from before the arming wakes nobody
		d.waiter.block(until)
		d.now = clock.Now()
		d.stalls.woke(d.now - until)
		d.waiter.learn(d.now - until)
	}
	d.waiter.disarm()
}

func (d *Driver) setTimer(id role.Timer, at int64) {
	d.timers[id] = at
	d.nextTimer = 0
	for i, due := range &d.timers {
		if due < d.timers[d.nextTimer] {
			d.nextTimer = role.Timer(i)
		}
	}
}

func (d *Driver) fail(err error) {
	if d.err == nil {
		d.err = err
	}
	d.done = true
}
