package d3rip

import (
	"cmp"
	"math"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	shortestSlot, longestSlot units.Duration = rip.ShortestSlot, rip.LongestSlot
	shortestSync, longestSync                = units.Millisecond, 64 * units.Second
	maxByte                                  = math.MaxUint8
)

const (
	// syncCycles is the usual Sync interval, in slots for each node, and settleSyncs how many of those come before the slots.
	syncCycles, settleSyncs = 32, 40
)

// Slots holds the keys that a kind and a carrier share. Those that are left out depend on the rig.
type Slots struct {
	Slot         units.Duration  `key:"slot"`
	Silence      units.Duration  `key:"silence"`
	Compute      *units.Duration `key:"compute"`
	Sync         string          `key:"sync" oneof:"auto,ptp,shared"`
	SyncInterval units.Duration  `key:"sync_interval"`
	Other        *Traffic        `key:"other_traffic"`
}

// Traffic holds the keys of what each node sends in its other slots.
type Traffic struct {
	Size     int            `key:"size"`
	Interval units.Duration `key:"interval"`
}

// SetDefaults gives Turan's traffic.
func (t *Traffic) SetDefaults() { t.Size, t.Interval = 150, 10*units.Millisecond }

// Plane holds the keys of the dependability plane.
type Plane struct {
	Depth     int  `key:"depth"`
	Heartbeat bool `key:"heartbeat"`
}

func defaultPlane() Plane { return Plane{Depth: 1, Heartbeat: true} }

// message returns nil for a nil Plane.
func (p *Plane) message() (*pb.RipPlane, error) {
	if p == nil {
		return nil, nil
	}
	if p.Depth < 1 || p.Depth > rip.MaxDepth {
		return nil, suite.Errorf("depth", "%d is not from 1 to %d", p.Depth, rip.MaxDepth)
	}
	return &pb.RipPlane{Depth: uint32(p.Depth), Heartbeat: p.Heartbeat}, nil
}

// overhead is what a frame adds to a message.
func (p *Plane) overhead() int { return wire.Overhead(p != nil) }

// protocol describes D³RIP or, for a nil Plane, D²RIP.
func (p *Plane) protocol(station *pb.RipStation) slotted.Protocol {
	protocol := slotted.Protocol{
		Name: "d2rip", Numbered: true, Slots: true, TrueEdges: true, Deadlines: station.GetSchedule().GetObjectCycle() == 0,
		Alarms: []pb.Alarm{pb.Alarm_ALARM_BAD_FRAME, pb.Alarm_ALARM_OUT_OF_TURN},
		Frames: []string{"message", "dummy", "sync", "ptp", "fragment", "other"}, Parts: []string{"request", "counter"},
	}
	if p == nil {
		return protocol
	}
	protocol.OfLoss = []pb.Alarm{pb.Alarm_ALARM_NODE_MISSING, pb.Alarm_ALARM_SCHEDULE_MISMATCH}
	protocol.Name, protocol.Alarms = "d3rip", append(protocol.Alarms, pb.Alarm_ALARM_SCHEDULE_MISMATCH)
	protocol.Frames, protocol.Parts = append(protocol.Frames, "flag"), append(protocol.Parts, "header")
	if p.Heartbeat { // which then bears the fragments and the other packets
		protocol.Frames = []string{"message", "dummy", "sync", "flag", "heartbeat"}
		protocol.Alarms = append(protocol.Alarms, pb.Alarm_ALARM_NODE_MISSING)
	}
	return protocol
}

// station returns what all nodes share, but for their cycle and first requests.
func (k Slots) station(layout rig.Layout, f fit, slot units.Duration, plane *Plane) (*pb.RipStation, error) {
	silence, compute, nodes := k.silence(slot), k.compute(slot), len(f.timing.Nodes)
	switch {
	case slot < shortestSlot || slot > longestSlot:
		return nil, suite.Errorf("slot", "%v is not from %v to %v", slot, shortestSlot, longestSlot)
	case silence <= 0 || silence >= slot:
		return nil, suite.Errorf("silence", "it is the tail of a slot, and so above 0 and below %v", slot)
	case compute < 0 || compute >= silence:
		return nil, suite.Errorf("compute", "it is a part of the silence, and so from 0 to below %v", silence)
	}
	station := &pb.RipStation{
		Schedule: &pb.RipSchedule{Nodes: uint32(nodes), SlotNs: int64(slot), SilenceNs: int64(silence), ComputeNs: int64(compute)},
		RateBps:  f.lineRate(), FrameBytes: int32(f.room(slot)), Sync: &pb.RipSync{},
	}
	if err := f.check(slot); err != nil {
		return nil, err
	}
	var err error
	if station.Plane, err = plane.message(); err != nil {
		return nil, err
	}
	if station.Traffic, err = k.Other.message(); err != nil {
		return nil, err
	}
	station.Sync.IntervalNs, err = k.syncInterval(layout, k.syncEvery(nodes, slot))
	return station, err
}

func (k Slots) silence(slot units.Duration) units.Duration {
	return cmp.Or(k.Silence, min(slot/2, 500*units.Microsecond))
}

func (k Slots) compute(slot units.Duration) units.Duration {
	return *cmp.Or(k.Compute, new(k.silence(slot)/5))
}

func (k Slots) syncEvery(nodes int, slot units.Duration) units.Duration {
	return cmp.Or(k.SyncInterval, min(max(units.Duration(syncCycles*nodes)*slot, shortestSync), units.Second))
}

// syncInterval is 0 for nodes that read one clock.
func (k Slots) syncInterval(layout rig.Layout, interval units.Duration) (int64, error) {
	shared := layout.OneClock && !layout.Simulated
	switch {
	case interval < shortestSync || interval > longestSync:
		return 0, suite.Errorf("sync_interval", "%v is not from %v to %v", interval, shortestSync, longestSync)
	case k.Sync == "shared" && !shared:
		return 0, kind.Lacks("sync", "a clock that all nodes read")
	case shared && k.Sync != "ptp":
		return 0, nil
	}
	return int64(interval), nil
}

func (t *Traffic) message() (*pb.RipTraffic, error) {
	switch {
	case t == nil:
		return nil, nil
	case t.Size < frame.MinSize || t.Size > rip.LongestPayload+frame.Envelope:
		return nil, suite.Errorf("other_traffic.size", "%d is not from %d to %d", t.Size, frame.MinSize, rip.LongestPayload+frame.Envelope)
	case t.Interval < shortestSlot:
		return nil, suite.Errorf("other_traffic.interval", "it is at least %v", shortestSlot)
	}
	return &pb.RipTraffic{PacketBytes: int32(t.Size - frame.Envelope), IntervalNs: int64(t.Interval)}, nil
}

// withTypes has a link hear the slots' frames, fragments, SYNC and test packets, and IEEE 1588.
func withTypes(link *pb.Link) *pb.Link {
	link.EtherTypes = []uint32{frame.RealTimeEtherType, frame.FragmentEtherType, frame.EtherType, frame.PTPEtherType}
	return link
}
