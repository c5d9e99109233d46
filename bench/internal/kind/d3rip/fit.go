package d3rip

import (
	"sort"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// usableWindow is the share of a window that a frame may fill on its sender's wire. The rest is for a late start.
	usableWindow = 0.8
	// lockSyncs is how many Sync intervals the election and the first measurement take.
	lockSyncs = 8
	// assumedDrift is between two live clocks.
	assumedDrift units.PPM = 100
)

// fit tells which slots hold a step's frames on its path.
type fit struct {
	keys   Slots
	timing slotted.Timing
	// payload is the longest that cannot be fragmented.
	payload int
	// unsettled says that the slots begin before IEEE 1588 has locked.
	unsettled bool
}

func (k Slots) fit(layout rig.Layout, route kind.Route, nodes []string, payload int) fit {
	return fit{keys: k, timing: slotted.Timing{Path: route.Path, Model: layout.Model, Nodes: nodes}, payload: max(payload, rip.LeastPayload)}
}

func (f fit) lineRate() int64 {
	if f.timing.Path.Virtual {
		return 0
	}
	return f.timing.Path.RateBps
}

func (f fit) window(slot units.Duration) units.Duration { return slot - f.keys.silence(slot) }

func (f fit) transfer(payload int) units.Duration { return f.timing.Transfer(payload + frame.Envelope) }

// lag is how far the nodes' slots can part until IEEE 1588 has locked: by the SYNC frame's transfer, and by their drift.
func (f fit) lag(slot units.Duration) units.Duration {
	if !f.unsettled {
		return 0
	}
	apart := assumedDrift
	if f.timing.Model != nil {
		apart = f.timing.Drift()
	}
	return f.transfer(rip.LeastPayload) + units.Duration(float64(apart)/1e6*float64(lockSyncs*f.keys.syncEvery(len(f.timing.Nodes), slot)))
}

// leaves reports whether a payload is off its sender's wire in time.
func (f fit) leaves(slot units.Duration, payload int) bool {
	return f.lineRate() == 0 || float64(f.timing.Wire(payload+frame.Envelope+frame.Gap)) <= usableWindow*float64(f.window(slot))
}

// holds reports whether it also arrives before the silence, and despite the lag before the next slot is decided.
func (f fit) holds(slot units.Duration, payload int) bool {
	return f.timing.Path.Virtual || f.leaves(slot, payload) && f.transfer(payload)+max(f.lag(slot)-f.keys.compute(slot), 0) <= f.window(slot)
}

// room returns the longest payload to send in a slot.
func (f fit) room(slot units.Duration) int {
	most := min(f.timing.Path.MTU, rip.LongestPayload)
	return max(sort.Search(most, func(n int) bool { return !f.holds(slot, n+1) }), f.payload)
}

// grow lengthens a slot by so much at a time, until it holds the payload or is the longest.
func (f fit) grow(slot, by, longest units.Duration) units.Duration {
	for slot+by <= longest && !f.holds(slot, f.payload) {
		slot += by
	}
	return slot
}

// check refuses a slot that is known to be too short. A live path's transfer time is a guess, and left to warn.
func (f fit) check(slot units.Duration) error {
	const tooShort = "%v, less a silence of %v, is too short for a frame of %d bytes"
	silence, size := f.keys.silence(slot), f.payload+frame.Envelope
	switch {
	case f.payload > f.timing.Path.MTU:
		return suite.Errorf("device", "its MTU of %d bytes is below a message's %d", f.timing.Path.MTU, f.payload)
	case !f.leaves(slot, f.payload):
		return suite.Errorf("slot", tooShort+" at %s; %v holds it", slot, silence, size, units.FormatBitRate(float64(f.lineRate())), f.enough(slot))
	case f.timing.Model != nil && !f.holds(slot, f.payload):
		return suite.Errorf("slot", tooShort+", which takes %v across %s; %v holds it", slot, silence, size, f.transfer(f.payload), f.timing.Path.Name, f.enough(slot))
	}
	return nil
}

func (f fit) warn(s *kind.Session, slot units.Duration) {
	if why := f.timing.Unreckoned(); why != "" {
		s.WarnOfCase(pb.Effect_EFFECT_UNSPECIFIED, nil, "%s, which a slot of %v does not allow for: losses and alarms can be the slot's doing (try a longer slot)", why, slot)
	}
	if !f.holds(slot, f.payload) {
		s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "a frame of %d bytes takes about %v if %s stores and forwards, and then misses a slot of %v: losses and alarms can be the slot's doing (%v holds it)",
			f.payload+frame.Envelope, f.transfer(f.payload), f.timing.Path.Name, slot, f.enough(slot))
	}
}

func (f fit) enough(slot units.Duration) units.Duration {
	return f.grow(slot, shortestSlot, longestSlot)
}
