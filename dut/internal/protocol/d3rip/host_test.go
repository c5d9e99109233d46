package d3rip_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hilbench/hilbench/dut/internal/protocol/d3rip"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/rip/wire"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const never = math.MaxInt64

// host runs a station as the live driver does, on a computer that stalls. The simulator has no stalls, and allocates for its records.
type host struct {
	role.Env
	*lab
	station  *d3rip.Station
	now      int64
	timers   [role.MaxTimers]int64
	socket   [1024]arrival
	from, to int
	records  []stamp.Record
	done     bool
}

type arrival struct {
	at        int64
	etherType uint16
	length    int
	payload   [200]byte
}

// lab is hosts that read one clock. Until calm, one call in stallEvery stalls.
type lab struct {
	hosts      []*host
	random     *rand.Rand
	stallEvery int
	calm       int64
}

func newLab(t testing.TB, n *network, r *rand.Rand, stallEvery int, calm int64) *lab {
	l := &lab{random: r, stallEvery: stallEvery, calm: calm}
	for _, config := range n.stations {
		station, err := d3rip.New(config)
		if err != nil {
			t.Fatal(err)
		}
		h := &host{lab: l, station: station, records: make([]stamp.Record, 0, 1<<15)}
		for i := range h.timers {
			h.timers[i] = never
		}
		l.hosts = append(l.hosts, h)
	}
	for _, h := range l.hosts {
		h.station.Start(h)
	}
	return l
}

func (h *host) stall() {
	if h.now++; h.now < h.calm && h.random.IntN(h.stallEvery) == 0 {
		h.now += h.random.Int64N(30 * ms)
	}
}

func (h *host) Now() int64                       { return h.now }
func (h *host) SetTimer(id role.Timer, at int64) { h.timers[id] = at }
func (h *host) Rand() *rand.Rand                 { return h.random }
func (h *host) Record(r stamp.Record)            { h.records = append(h.records, r) }
func (h *host) Finish()                          { h.done = true }

// Send can stall between two receivers, as a bridge in the kernel does.
func (h *host) Send(p role.Packet) role.Sent {
	sent := role.Sent{At: h.now, OK: true}
	for _, to := range h.hosts {
		if to == h {
			continue
		}
		h.stall()
		place := to.to
		for ; place > to.from && to.socket[(place-1)%len(to.socket)].at > h.now; place-- {
			to.socket[place%len(to.socket)] = to.socket[(place-1)%len(to.socket)]
		}
		a := &to.socket[place%len(to.socket)]
		a.at, a.etherType, a.length = h.now, p.Type, copy(a.payload[:], p.Payload)
		to.to++
	}
	return sent
}

func (h *host) nextFrame() int64 {
	if h.from == h.to {
		return never
	}
	return h.socket[h.from%len(h.socket)].at
}

// turn takes a frame, if there is one, and then a timer.
func (h *host) turn() {
	if h.nextFrame() <= h.now {
		a := &h.socket[h.from%len(h.socket)]
		h.from++
		h.station.Frame(role.Frame{Type: a.etherType, Payload: a.payload[:a.length], At: h.now, Seen: h.now})
	}
	if due := slices.Min(h.timers[:]); due <= h.now {
		id := slices.Index(h.timers[:], due)
		h.timers[id] = never
		h.station.Timer(role.Timer(id), h.now)
	}
	h.stall()
}

func (l *lab) run(until int64) {
	for {
		var first *host
		for _, h := range l.hosts {
			if due := h.due(); !h.done && due < until && (first == nil || due < first.due()) {
				first = h
			}
		}
		if first == nil {
			return
		}
		first.now = first.due()
		first.turn()
	}
}

func (h *host) due() int64 { return max(h.now, min(h.nextFrame(), slices.Min(h.timers[:]))) }

func (l *lab) outcome() *outcome {
	o := &outcome{}
	for _, h := range l.hosts {
		o.records = append(o.records, h.records)
	}
	return o
}

func TestReplicasSurviveTheirHostsStalls(t *testing.T) {
	missed, flagged := 0, 0
	eachSeed(t, 90, func(t *testing.T, r *rand.Rand, seed uint64) {
		n := randomNetwork(r, 1000, func() (uint32, uint32) { return r.Uint32N(8), 8 + r.Uint32N(8) })
		plane := [...]*pb.RipPlane{nil, {Depth: 1}, {Depth: 2, Heartbeat: true}}[seed%3]
		n.each(func(s *pb.RipStation) { s.Plane, s.Sync = plane, &pb.RipSync{LeadNs: 50 * ms} })
		l := newLab(t, n, r, 300, 500*ms)
		l.run(never)
		o := l.outcome()
		o.checkSound(t, n, 900)
		missed += len(o.uses(pb.SlotUse_SLOT_USE_MISSED_BY_HOST))
		if slices.ContainsFunc(at(o, 0, pb.RipPoint_RIP_POINT_TO_WIRE), stalled) {
			flagged++
		}
	})
	if missed < 1000 || flagged < 20 {
		t.Errorf("only %d slots are reported as missed by a host, and %d rounds have a message that waited for that", missed, flagged)
	}
}

func TestAStationAllocatesNothing(t *testing.T) {
	var l *lab
	// Each try is the same round. The count is the whole process's, so the runtime can add to it.
	least := math.Inf(1)
	for try := 0; try < 5 && least > 0; try++ {
		r, until := rand.New(rand.NewPCG(1, 1)), int64(0)
		n := randomNetwork(r, 2000, func() (uint32, uint32) { return 8, 20 })
		n.each(func(s *pb.RipStation) { s.Plane = &pb.RipPlane{Depth: 1, Heartbeat: true} })
		n.load(600, 20*ms)
		l = newLab(t, n, r, 2000, never)
		least = min(least, testing.AllocsPerRun(1, func() { until += 1500 * ms; l.run(until) }))
	}
	if least > 0 {
		t.Errorf("%v allocations", least)
	}
	o := l.outcome()
	if total(o, pb.RipPoint_RIP_POINT_RESUMED_AT) == 0 || total(o, pb.RipPoint_RIP_POINT_PACKET_CAME) == 0 || len(o.uses(pb.SlotUse_SLOT_USE_SYNC)) == 0 || !l.hosts[0].done {
		t.Error("the round had no rollback, no packet, no clock message or no end")
	}
}

func TestAnOfferedFrameIsHeldUntilItsSlot(t *testing.T) {
	n := newNetwork(2, 30)
	request := &pb.RipRequest{Node: 1, Channel: 1, EligibleMs: 10, DeadlineMs: 15}
	n.schedule().Requests, n.stations[0].Carrying = []*pb.RipRequest{request}, request
	l := newLab(t, n, rand.New(rand.NewPCG(1, 1)), 1, 0)
	station := l.hosts[0].station
	if station.Holds() || !station.Offer(1, []byte{1}) {
		t.Fatal("it holds a frame before any offer, or refuses one")
	}
	// Slot 10 begins at 11 ms, and is decided at 10.6 ms.
	for _, until := range []int64{10 * ms, 11*ms - us, 11*ms + us} {
		if l.run(until); station.Holds() != (until < 11*ms) {
			t.Errorf("at %d ns, Holds is %v", until, station.Holds())
		}
	}
}

func TestUnsoundTasksAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*pb.RipStation){
		"no schedule":       func(s *pb.RipStation) { s.Schedule = nil },
		"no such node":      func(s *pb.RipStation) { s.Node = 4 },
		"no slot":           func(s *pb.RipStation) { s.Schedule.SlotNs = 0 },
		"no cycle":          func(s *pb.RipStation) { s.Schedule.Cycle = nil },
		"no lead":           func(s *pb.RipStation) { s.Sync = nil },
		"small frames":      func(s *pb.RipStation) { s.FrameBytes = 20 },
		"no depth":          func(s *pb.RipStation) { s.Plane = &pb.RipPlane{} },
		"endless traffic":   func(s *pb.RipStation) { s.Traffic = &pb.RipTraffic{PacketBytes: 100} },
		"object off cycle":  func(s *pb.RipStation) { s.Schedule.Objects = []*pb.RipObject{{Slots: []uint32{0}}} },
		"request of nobody": func(s *pb.RipStation) { s.Schedule.Requests = []*pb.RipRequest{{Channel: 1}} },
		"endless program": func(s *pb.RipStation) {
			s.Application.Programs = []*pb.RipProgram{{Instructions: []*pb.RipInstruction{{}}}}
		},
	} {
		station := newNetwork(3, 1).stations[0]
		if _, err := d3rip.New(station); err != nil {
			t.Fatal(err)
		}
		spoil(station)
		if _, err := d3rip.New(station); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

// FuzzFrames gives a running station any frame. It must neither panic nor hang.
func FuzzFrames(f *testing.F) {
	message := (&wire.Message{Events: []byte{1}}).Append(nil, false)
	f.Add(uint16(wire.TypeSlot), (&wire.Frame{Header: wire.Header{Slot: 3}, Body: message, Tag: wire.Tag{Stream: wire.Stream{Node: 2, Channel: 1}}}).Append(nil, true), true)
	f.Add(uint16(wire.TypeSlot), (&wire.Frame{Header: wire.Header{Slot: 9}, Plane: wire.Plane{Sender: 2}, Tag: wire.Tag{Stream: wire.Stream{Node: 2}}}).Append(nil, true), true)
	f.Add(uint16(wire.TypeFragment), wire.Fragment{Node: 2, Length: 3, Count: 1, Data: []byte{0x88, 0xb5, 1}}.Append(nil), false)
	f.Fuzz(func(t *testing.T, etherType uint16, payload []byte, plane bool) {
		n := newNetwork(2, 30)
		n.addChain(&pb.RipRequest{Node: 1, Channel: 1, EligibleMs: 2, DeadlineMs: 5})
		if plane {
			n.each(func(s *pb.RipStation) { s.Plane = &pb.RipPlane{Depth: 1, Heartbeat: true} })
		}
		l := newLab(t, n, rand.New(rand.NewPCG(1, 1)), 1, 0)
		l.run(10 * ms)
		h := l.hosts[0]
		h.station.Frame(role.Frame{Type: etherType, Payload: payload, At: h.now, Seen: h.now})
		if l.run(never); !h.done {
			t.Error("the station did not finish")
		}
	})
}
