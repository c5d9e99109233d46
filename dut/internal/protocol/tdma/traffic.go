package tdma

import (
	"encoding/binary"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// numberBytes of each message hold its number.
const numberBytes = 8

// traffic is the application of kind tdma: it offers numbered messages, and records their way.
type traffic struct {
	station *Station
	config  *pb.TdmaTraffic
	message []byte
	offered uint64
	// due and end are on the node's clock, without what a fault has added.
	due, end int64
	// offering is set while an offer is due, and over once the end has passed.
	offering, over bool
}

func newTraffic(s *Station) *traffic {
	return &traffic{station: s, config: s.config.GetTraffic(), message: make([]byte, s.config.GetMessageBytes())}
}

func (t *traffic) start(at int64) {
	t.due, t.end, t.offering = at, at+t.config.GetDurationNs(), true
	t.arm(endTimer, t.end)
	t.arm(offerTimer, t.due)
}

func (t *traffic) arm(id role.Timer, onNode int64) {
	t.station.Env.SetTimer(id, onNode-t.station.journal.NodeTime(0))
}

func (t *traffic) timer(id role.Timer, now int64) {
	s := t.station
	switch onNode := s.journal.NodeTime(now); {
	case id == offerTimer && onNode < t.due:
		t.arm(offerTimer, t.due)
	case id == offerTimer:
		t.offer(int(t.config.GetMessages()))
		t.due += t.config.GetIntervalNs()
		if t.offering = t.config.GetIntervalNs() > 0 && t.due < t.end && !t.over; t.offering {
			t.arm(offerTimer, t.due)
		}
	case onNode < t.end:
		t.arm(endTimer, t.end)
	default:
		t.finish(now)
	}
}

// finish ends the offers, and when it is called again, the task.
func (t *traffic) finish(now int64) {
	if t.over {
		t.station.Env.Finish()
		return
	}
	t.station.journal.Leaving(now)
	t.over, t.end = true, t.station.journal.NodeTime(now)+t.config.GetDrainNs()
	t.arm(endTimer, t.end)
}

// slotPassed fills the buffer up, so that each message waits as long as any can.
func (t *traffic) slotPassed() {
	s := t.station
	if t.config.GetIntervalNs() == 0 && !t.over {
		t.offer(int(t.config.GetMessages()) - s.buffer.len)
	}
	// A fault that sets the clock back puts these timers off too.
	if t.arm(endTimer, t.end); t.offering {
		t.arm(offerTimer, t.due)
	}
}

func (t *traffic) offer(messages int) {
	s := t.station
	for range messages {
		binary.BigEndian.PutUint64(t.message, t.offered)
		now := s.Env.Now()
		var flags stamp.Flags
		if s.buffer.len == bufferMessages {
			flags = stamp.Failed
		}
		t.record(pb.TdmaPoint_TDMA_POINT_OFFERED, t.message, s.id, now, flags)
		s.Offer(int(t.config.GetTo()), t.message)
		t.offered++
	}
}

func (t *traffic) sent(message []byte, sent role.Sent) {
	if sent.Held {
		sent.Flags |= stamp.Stalled
	}
	t.record(pb.TdmaPoint_TDMA_POINT_SENT, message, t.station.id, sent.At, sent.Flags)
}

func (t *traffic) delivered(p packet, f role.Frame) {
	if len(p.message) >= numberBytes {
		t.record(pb.TdmaPoint_TDMA_POINT_DELIVERED, p.message, uint32(p.from), f.Seen, f.Flags)
	}
}

func (t *traffic) record(point pb.TdmaPoint, message []byte, source uint32, at int64, flags stamp.Flags) {
	seq := binary.BigEndian.Uint64(message)*maxStations + uint64(source)
	t.station.Env.Record(stamp.Record{Point: stamp.Point(point), Seq: seq, Value: t.station.journal.NodeTime(at), Flags: flags})
}
