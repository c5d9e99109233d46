package d3rip

import (
	"errors"
	"math"

	"github.com/hilbench/hilbench/dut/internal/protocol/ptp"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/rip/wire"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	typeClocks = frame.PTPEtherType
	never      = math.MaxInt64
	// syncPatience is how long a node waits for a SYNC frame that is overdue, in ns.
	syncPatience = 5_000_000_000
	// fairChances is how many slots the master must have left unused to count as lost.
	fairChances = 3
	// These gains settle within about 30 Syncs.
	servoP, servoI = 2, 10
)

// clock is the node's view of the master's.
type clock struct {
	// machine is nil where all nodes read one clock.
	machine *ptp.Machine
	// Until the machine has locked, the master's clock is taken to be offset ahead.
	locked, alarmed bool
	offset          int64
	// started is the node's time at the start. syncDue is when the master sends the SYNC frame.
	started, syncDue int64
	// starved counts the slots of an alarm in which a packet has waited.
	starved int
	// lost says that IEEE 1588 has given the master up, and no alarm has told of it yet. spare counts the master's
	// slots for other traffic since its last packet, and silent its empty real-time slots in a row.
	lost          bool
	spare, silent int
}

func (c *clock) master(local int64) int64 {
	if c.locked {
		return c.machine.Clock().Read(local)
	}
	return local + c.offset
}

func (c *clock) local(master int64) int64 {
	if c.locked {
		return c.machine.Clock().When(master)
	}
	return master - c.offset
}

// atLeast takes note that the master's clock had reached an instant. Until it has locked, a node that
// is behind would find its slots gone, and so could never ask for the path's delay.
func (c *clock) atLeast(master, local int64) {
	if c.machine != nil && !c.locked {
		c.offset = max(c.offset, master-local)
	}
}

func (s *Station) openClock() (err error) {
	sync := s.config.GetSync()
	if sync.GetLeadNs() <= 0 {
		return errors.New("the SYNC frame must come before the first slot")
	}
	if interval := sync.GetIntervalNs(); interval != 0 {
		s.clock.machine, err = ptp.New(ptp.Config{
			Identity: uint64(s.node), SlaveOnly: s.node != master, SyncInterval: interval, AnnounceInterval: interval,
			Ap: servoP, Ai: servoI, StepFirst: true, StepAbove: s.rules.Slot / 2,
		}, (*observer)(s))
	}
	return err
}

func (s *Station) startClock() {
	now, sync := s.Env.Now(), s.config.GetSync()
	s.clock.started, s.clock.syncDue = s.journal.NodeTime(now), never
	if s.node == master {
		s.clock.syncDue = now + sync.GetSettleNs()
	} else {
		s.Env.SetTimer(queryTimer, now+sync.GetSettleNs()+syncPatience)
	}
	if s.clock.machine != nil {
		s.clock.machine.Start(now, s.Env.Rand())
	}
	s.tickClock(now)
}

func (s *Station) tickClock(now int64) {
	if now >= s.clock.syncDue {
		s.clock.syncDue = never
		origin := s.Env.Now() + s.config.GetSync().GetLeadNs()
		s.Env.Send(role.Packet{To: role.Everyone, Type: wire.TypeSync, Payload: wire.Header{Start: origin}.Append(s.frame[:0], 0)})
		s.begin(origin)
	}
	if s.clock.machine != nil {
		s.clock.machine.Tick(now)
	}
	s.tendClock()
}

// tendClock sends what IEEE 1588 has to say: at once before the slots, and then in this node's own.
func (s *Station) tendClock() {
	due := s.clock.syncDue
	if m := s.clock.machine; m != nil {
		for queue := &s.traffic.queues.Clocks; m.Pending() && queue.Len() == 0; {
			if out := m.Take(); s.slots.running {
				queue.Add(typeClocks, out.Payload, out.Ticket)
			} else if sent := s.Env.Send(role.Packet{To: role.Everyone, Type: typeClocks, Payload: out.Payload}); sent.OK {
				m.Left(out.Ticket, sent.At)
			}
		}
		due = min(due, m.Due())
	}
	if due != never && !s.slots.over {
		s.Env.SetTimer(clockTimer, due)
	}
}

// rescueClock sends in a slot's silence what IEEE 1588 has held for too long during an alarm.
// A clock that is off causes one rollback after another, and those can leave it no slot to mend that in.
func (s *Station) rescueClock() {
	queue := &s.traffic.queues.Clocks
	if s.clock.starved++; !s.plane.alarmed || queue.Len() == 0 {
		s.clock.starved = 0
	}
	if s.clock.starved > 2*int(s.rules.Nodes) {
		etherType, payload := queue.Peek()
		if sent := s.Env.Send(role.Packet{To: role.Everyone, Type: etherType, Payload: payload}); sent.OK {
			s.sentOther(queue, sent.At)
		}
	}
}

func (s *Station) receiveClockPacket(payload []byte, raw role.Frame) {
	if s.clock.machine == nil {
		return
	}
	if ptp.Sort(payload) != "delay-req" { // the others are the master's
		s.clock.spare = 0
	}
	at := raw.At
	if raw.Flags&stamp.Stalled != 0 {
		at = ptp.Unstamped
	}
	s.clock.machine.Receive(payload, at, raw.Seen)
	s.tendClock()
}

func (s *Station) receiveSync(payload []byte, raw role.Frame) {
	if h, length, ok := wire.ParseHeader(payload); ok && h.Slot == 0 && length == 0 && !s.slots.running {
		s.join(h.Start, h.Start-s.config.GetSync().GetLeadNs()-raw.Seen)
	}
}

// join begins the slots on another node's word. That frame put the master's clock about offset ahead.
func (s *Station) join(origin, offset int64) {
	if s.clock.machine != nil {
		s.clock.offset = offset
	}
	s.begin(origin)
}

// observer is the station as IEEE 1588 sees it.
type observer Station

func (o *observer) Elected(state ptp.State, _ ptp.Identity, _ int64) {
	if state == ptp.Slave {
		o.clock.lost = false
	}
}

func (o *observer) Measured(sample ptp.Sample, now int64) {
	c := &o.clock
	switch {
	case sample.Stepped && c.locked:
		o.alarm(pb.Alarm_ALARM_CLOCK_OFF, now)
	case c.alarmed:
		if c.alarmed = false; !o.plane.alarmed {
			o.journal.Recovered(now)
		}
	}
	c.locked = true
}

func (o *observer) Noticed(trouble ptp.Trouble, now int64) {
	if trouble == ptp.MasterLost {
		o.clock.lost = o.slots.running
		o.missMaster(now)
	}
}

// masterSlotClosed takes note of what the master made of the open slot.
func (o *observer) masterSlotClosed() {
	switch c := &o.clock; {
	case !o.slots.turn.RealTime():
		c.spare++
	case o.slots.heard:
		c.silent = 0
	default:
		c.silent++
	}
	if o.clock.lost {
		o.missMaster(o.Env.Now())
	}
}

// missMaster raises no alarm about a master that the schedule has left no slot for IEEE 1588.
func (o *observer) missMaster(now int64) {
	if c := &o.clock; c.lost && max(c.spare, c.silent) >= fairChances {
		c.lost = false
		o.alarm(pb.Alarm_ALARM_MASTER_LOST, now)
	}
}

func (o *observer) alarm(alarm pb.Alarm, now int64) {
	if o.slots.running && !o.slots.over {
		o.clock.alarmed = true
		o.journal.Alarm(alarm, master-1, now)
	}
}
