package ptp

import (
	"math/rand/v2"
	"testing"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// host is an Env whose frames wait at its peer until that is run.
type host struct {
	role.Env
	node   *Node
	now    *int64
	peer   *host
	random *rand.Rand
	timers [role.MaxTimers]int64
	inbox  [1024]struct {
		payload [MaxMessage]byte
		at      int64
	}
	written, read int
	points        [256]int
}

func (h *host) Now() int64                       { return *h.now }
func (h *host) Rand() *rand.Rand                 { return h.random }
func (h *host) SetTimer(id role.Timer, at int64) { h.timers[id] = at }
func (h *host) CancelTimer(id role.Timer)        { h.timers[id] = 0 }
func (h *host) Record(r stamp.Record)            { h.points[r.Point]++ }
func (h *host) SetPin(int, bool) int64           { return *h.now }

func (h *host) Send(p role.Packet) role.Sent {
	slot := &h.peer.inbox[h.peer.written%len(h.inbox)]
	copy(slot.payload[:], p.Payload)
	slot.at = *h.now
	h.peer.written++
	return role.Sent{At: *h.now, OK: true}
}

// turn takes one frame and then the timers, as the live driver does.
func (h *host) turn() {
	if slot := &h.inbox[h.read%len(h.inbox)]; h.read < h.written {
		h.read++
		h.node.Frame(role.Frame{Payload: slot.payload[:], At: slot.at, Seen: *h.now})
	}
	for id, due := range h.timers {
		if due != 0 && due <= *h.now {
			h.timers[id] = 0
			h.node.Timer(role.Timer(id), *h.now)
		}
	}
}

// twoHosts returns a master, a slave, and what runs some of them for a time.
func twoHosts(t *testing.T) (master, slave *host, run func(span int64, hosts ...*host)) {
	now := new(int64(1))
	master, slave = &host{}, &host{}
	master.peer, slave.peer = slave, master
	for i, h := range []*host{master, slave} {
		var err error
		h.node, err = NewNode(&pb.PtpNode{
			Identity: uint64(i + 1), SyncIntervalNs: 2e6, AnnounceIntervalNs: 20e6, ToleranceNs: 20_000,
			LeaveNs: 1e12, FinishNs: 1e12, Outputs: 1, PulseNs: 50e6,
		})
		if err != nil {
			t.Fatal(err)
		}
		h.now, h.random = now, rand.New(rand.NewPCG(1, uint64(i)))
		h.node.Start(h)
	}
	return master, slave, func(span int64, hosts ...*host) {
		for end := *now + span; *now < end; *now += 20_000 {
			for _, h := range hosts {
				h.turn()
			}
		}
	}
}

func TestANodeAllocatesNothing(t *testing.T) {
	master, slave, run := twoHosts(t)
	both := []*host{master, slave}
	allocations := testing.AllocsPerRun(1, func() {
		run(300e6, both...)
		slave.node.ShiftClock(2 * second)
		slave.node.Edge(role.Edge{Rising: true})
		run(100e6, both...)
		run(200e6, both[1:]...)
	})
	if p := &slave.points; allocations > 0 || p[pb.PtpPoint_PTP_POINT_STEPPED] == 0 || p[pb.PtpPoint_PTP_POINT_ELECTED] < 4 {
		t.Errorf("%v allocations, and the records %v", allocations, p[:12])
	}
}

func TestASlavesOwnStallRaisesNoAlarm(t *testing.T) {
	master, slave, run := twoHosts(t)
	run(300e6, master, slave)
	run(200e6, master)
	run(300e6, master, slave)
	run(200e6) // both stall
	run(300e6, master, slave)
	if p := &slave.points; p[pb.JournalPoint_JOURNAL_POINT_ALARM] > 0 || p[pb.PtpPoint_PTP_POINT_ESTIMATE] < 350 {
		t.Errorf("%d alarms in %d samples", p[pb.JournalPoint_JOURNAL_POINT_ALARM], p[pb.PtpPoint_PTP_POINT_ESTIMATE])
	}
}

// The Syncs that wait out a stall are older than the clock's last change of rate.
func TestSyncsThatWaitedOutAStallDoNotThrowTheClock(t *testing.T) {
	master, slave, run := twoHosts(t)
	run(300e6, master, slave)
	slave.node.ShiftClock(1000)
	run(200e6, master)
	for range 100 {
		run(1e6, master, slave)
		near(t, "the offset", slave.node.machine.Clock().Read(*slave.now)-master.node.machine.Clock().Read(*slave.now), 0, 1100)
	}
}

func TestAnUnsoundNodeIsRefused(t *testing.T) {
	for name, spoil := range map[string]func(*pb.PtpNode){
		"no identity": func(c *pb.PtpNode) { c.Identity = 0 }, "no interval": func(c *pb.PtpNode) { c.SyncIntervalNs = 0 },
		"a flood": func(c *pb.PtpNode) { c.AnnounceIntervalNs = 1 }, "gains": func(c *pb.PtpNode) { c.Ap = -1 },
		"drift": func(c *pb.PtpNode) { c.DriftPpb = -1e9 }, "outputs": func(c *pb.PtpNode) { c.Outputs = 1 << 31 }, "pulses": func(c *pb.PtpNode) { c.PulseNs = 1 },
	} {
		c := &pb.PtpNode{Identity: 1, SyncIntervalNs: second, AnnounceIntervalNs: second}
		spoil(c)
		if _, err := NewNode(c); err == nil {
			t.Errorf("%s: it was built", name)
		}
	}
}
