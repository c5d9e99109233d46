package d3rip

import (
	"encoding/binary"
	"fmt"

	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip/other"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// A test packet is its node, its length and when it was queued, and then bytes that follow from that.
	// It shares the EtherType of the SYNC frame, which begins with 0.
	typePacket   = wire.TypeSync
	packetHeader = 1 + 2 + 8
)

// traffic is what a node sends in the slots that are not real-time.
type traffic struct {
	queues                   *other.Queues
	rebuilder                *other.Rebuilder
	packet                   []byte
	due                      int64
	queued, refused, damaged int64
}

func (s *Station) openTraffic() error {
	room := int(s.config.GetFrameBytes())
	if s.plane.heartbeat {
		room = s.longestBody() - wire.WrapSize
	}
	s.traffic.queues, s.traffic.rebuilder = other.NewQueues(s.node, room), other.NewRebuilder(s.rules.Nodes)
	if t := s.config.GetTraffic(); t != nil {
		if t.GetPacketBytes() < packetHeader || t.GetPacketBytes() > rip.LongestPayload || t.GetIntervalNs() < rip.ShortestSlot {
			return fmt.Errorf("other traffic has packets of %d to %d bytes, at least %d ns apart", packetHeader, rip.LongestPayload, rip.ShortestSlot)
		}
		s.traffic.packet = make([]byte, t.GetPacketBytes())
	}
	return nil
}

// startTraffic gives each node a phase of its own.
func (s *Station) startTraffic() {
	if t := s.config.GetTraffic(); t != nil {
		s.traffic.due = s.window(0).Begins + t.GetIntervalNs()*int64(s.node-1)/int64(s.rules.Nodes)
		s.Env.SetTimer(trafficTimer, s.traffic.due)
	}
}

func (s *Station) offerPacket(now int64) {
	t, interval := &s.traffic, s.config.GetTraffic().GetIntervalNs()
	if s.slots.over {
		return
	}
	queued := s.journal.NodeTime(now)
	binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint16(append(t.packet[:0], s.node), uint16(len(t.packet))), uint64(queued))
	for i := packetHeader; i < len(t.packet); i++ {
		t.packet[i] = filler(queued, i)
	}
	if t.queues.Data.Add(typePacket, t.packet, 0) {
		t.queued++
	} else {
		t.refused++
	}
	// After a stall it goes on from the present.
	t.due += interval * (1 + max(now-t.due, 0)/interval)
	s.Env.SetTimer(trafficTimer, t.due)
}

func filler(queued int64, i int) byte { return byte(int(queued) + i + i>>8) }

func (s *Station) sentOther(queue *other.Queue, at int64) {
	tag, last := queue.Pop()
	if queue != &s.traffic.queues.Clocks {
		return
	}
	if s.clock.starved = 0; last {
		s.clock.machine.Left(tag, at)
		s.tendClock()
	}
}

// receiveOther takes a packet or a fragment, which came in raw.
func (s *Station) receiveOther(etherType uint16, payload []byte, raw role.Frame) {
	if etherType == wire.TypeFragment {
		f, ok := wire.ParseFragment(payload)
		if !ok {
			s.traffic.damaged++
			return
		}
		etherType, payload = s.traffic.rebuilder.Add(f, raw.Seen).Open()
	}
	switch {
	case etherType == typeClocks:
		s.receiveClockPacket(payload, raw)
	case etherType != typePacket || len(payload) == 0:
	case payload[0] == 0:
		s.receiveSync(payload, raw)
	default:
		s.receivePacket(payload, raw)
	}
}

func (s *Station) receivePacket(packet []byte, raw role.Frame) {
	if len(packet) < packetHeader || packet[0] > s.rules.Nodes || int(binary.BigEndian.Uint16(packet[1:])) > len(packet) {
		s.traffic.damaged++
		return
	}
	queued := int64(binary.BigEndian.Uint64(packet[3:]))
	for i := packetHeader; i < int(binary.BigEndian.Uint16(packet[1:])); i++ {
		if packet[i] != filler(queued, i) {
			s.traffic.damaged++
			return
		}
	}
	s.record(pb.RipPoint_RIP_POINT_PACKET_FROM, s.replica.Slot, int64(packet[0]), 0)
	s.record(pb.RipPoint_RIP_POINT_PACKET_QUEUED, s.replica.Slot, queued, 0)
	s.record(pb.RipPoint_RIP_POINT_PACKET_CAME, s.replica.Slot, s.journal.NodeTime(raw.Seen), raw.Flags)
}
