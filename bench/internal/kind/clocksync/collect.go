package clocksync

import (
	"fmt"
	"math"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// collector holds each slave's readings against its master's.
type collector struct {
	*measurement
	session *kind.Session
	part    kind.Part
	// first is the first station's identity.
	first    uint64
	start    rig.Start
	stations []*station
	// shared says that the truth is that of a clock which all nodes have.
	shared bool
}

func (c *collector) Begin(start rig.Start) {
	c.start, c.shared = start, start.Common != nil && c.Truth == "auto" && !c.outside()
	for i := range c.nodes {
		c.stations = append(c.stations, &station{identity: c.first + uint64(i), start: start.Clocks[i], number: math.MaxUint64})
	}
	for _, p := range c.probes {
		c.stations[p.station].tie = &tie{ahead: start.Clocks[p.station] - start.Clocks[0]}
	}
	for i := range c.nodes {
		if i > 0 || c.outside() {
			c.open(i)
		}
	}
}

func (c *collector) Collect(chunk rig.Chunk) error {
	s := c.stations[chunk.Task]
	if s.nic.Add(chunk.Clocks); s.nic.Problem != "" {
		return fmt.Errorf("node %s: %s; without that clock, hardware stamps need truth: none", c.nodes[chunk.Task], s.nic.Problem)
	}
	for i := range chunk.Records.Len() {
		if r := chunk.Records.At(i); pb.PtpPoint(r.Point) >= pb.PtpPoint_PTP_POINT_PULSE {
			c.handshake(chunk.Task, r)
		} else {
			s.take(r)
		}
	}
	s.through = chunk.Through
	through := s.through
	for _, other := range c.stations {
		through = min(through, other.through)
	}
	c.advance(through - c.patience())
	return nil
}

// patience is how long a reading waits for those that follow it, on any node.
func (c *collector) patience() int64 {
	return int64(4*c.SyncInterval + 3*units.Second + c.length()/1000)
}

func (c *collector) handshake(task int, r stamp.Record) {
	pulse, own := pb.PtpPoint(r.Point) == pb.PtpPoint_PTP_POINT_PULSE, c.stations[task].tie
	switch {
	case task == 0 && pulse:
		for _, p := range c.probes {
			c.stations[p.station].tie.near.begin(r.Seq, r.Value)
		}
	case task == 0 && r.Seq>>1 < uint64(len(c.probes)):
		c.stations[c.probes[r.Seq>>1].station].tie.near.finish(r.Seq&1, r.Value)
	case own == nil:
	case pulse:
		own.far.finish(r.Seq, r.Value)
	default:
		own.far.begin(r.Seq&1, r.Value)
	}
}

// placeable reports whether a station's instants can be brought onto the common clock.
func (c *collector) placeable(station int) bool {
	return c.shared || c.stations[station].tie != nil || station == 0 && len(c.probes) > 0
}

// place brings a stamp onto the shared clock, or the first node's.
func (c *collector) place(station int, at int64) (int64, bool) {
	s, ok := c.stations[station], true
	if c.hardware() {
		at, ok = s.nic.NIC.Monotonic(at)
	}
	switch {
	case !ok:
		return 0, false
	case c.shared:
		return c.start.Common(station, at), true
	case s.tie != nil:
		return s.tie.timeline.Other(at)
	}
	return at, true
}

// bound is how far place can be off.
func (c *collector) bound(station int) (ns int64) {
	s := c.stations[station]
	if c.hardware() {
		ns = s.nic.NIC.Error()
	}
	if s.tie != nil && !c.shared {
		ns += s.tie.timeline.Error()
	}
	return ns
}

// advance works off the readings from before an instant, and those after it that need no more.
func (c *collector) advance(overdue int64) {
	for i, s := range c.stations {
		if s.tie != nil {
			s.tie.match()
		}
		for ; len(s.unplaced) > 0; s.unplaced = s.unplaced[1:] {
			r := s.unplaced[0]
			if c.placeable(i) {
				if r.common, r.placed = c.place(i, r.at); !r.placed && r.since >= overdue {
					break
				}
			}
			// The first node is the best, and so a master for as long as it runs, whether or not it is heard.
			if r.apart && i > 0 {
				r.master = c.first
			}
			if s.extend(r); r.master != 0 && r.since <= int64(c.length()) {
				s.unjudged = append(s.unjudged, r)
			}
		}
	}
	for i, s := range c.stations {
		for len(s.unjudged) > 0 && c.judge(i, s.unjudged[0], s.unjudged[0].since < overdue) {
			s.unjudged = s.unjudged[1:]
		}
	}
	for _, s := range c.stations {
		for len(s.line) > 2 && s.line[1].since < overdue-c.patience() {
			s.line = s.line[1:]
		}
	}
}

// judge stores a slave's reading, unless it has to wait for its master's next.
func (c *collector) judge(slave int, r reading, overdue bool) bool {
	var t truth
	if master := r.master - c.first; master < uint64(len(c.stations)) && r.placed && c.placeable(int(master)) {
		if !c.stations[master].reaches(r.common) && !overdue {
			return false
		}
		shown, known := c.stations[master].shows(r.common)
		t = truth{known: known, offset: r.value - shown, bound: c.bound(slave) + c.bound(int(master))}
	}
	c.store(slave, r, t)
	return true
}

// truth is a slave's real offset from its master, to within bound.
type truth struct {
	known         bool
	offset, bound int64
}
