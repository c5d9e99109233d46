package tdma

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/hilbench/hilbench/dut/internal/protocol/carrier"
	"github.com/hilbench/hilbench/dut/internal/protocol/fault"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/role/roletest"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const us = 1000

// config has a sync slot of 50 µs, and then two cycles of 0 and 1 in slots of 100 µs: a span of 450 µs.
func config(station uint32) *pb.TdmaStation {
	return &pb.TdmaStation{Station: station, MessageBytes: 20, GraceNs: 40 * us, FrameNs: 15 * us, Schedule: &pb.TdmaSchedule{
		Order: []uint32{0, 1}, SlotNs: 100 * us, Sync: pb.TdmaSync_TDMA_SYNC_FRAME, SyncEvery: 2, SyncSlotNs: 50 * us, SyncGraceNs: 10 * us,
		EarlyNs: 20 * us, LateNs: 10 * us, SilentCycles: 1000, MissingSyncs: 2,
	}}
}

type driven struct {
	*roletest.Env
	station *Station
}

func start(t testing.TB, c *pb.TdmaStation) driven {
	t.Helper()
	s, err := New(c)
	if err != nil {
		t.Fatal(err)
	}
	return driven{roletest.Start(s, 0), s}
}

func (d driven) receive(at int64, p packet) {
	d.RunUntil(at)
	d.station.Frame(role.Frame{Payload: p.append(nil), Type: frame.EtherType, At: at, Seen: at})
}

func markOf(virtual int64) packet {
	return packet{to: everyone, sort: syncFrame, message: binary.BigEndian.AppendUint64(nil, uint64(virtual))}
}

// expect takes each frame so far as "µs sort", with a message after it and a star if that was held.
func (d driven) expect(t *testing.T, want ...string) {
	t.Helper()
	var got []string
	for _, s := range d.Sends {
		p, _ := parse([]byte(s.Payload))
		text := fmt.Sprint(s.At/us, " ", [...]string{"?", "data", "dummy", "sync", "free", "free dummy"}[p.sort])
		if p.to != everyone {
			text += " " + string(p.message)
		}
		if p.held {
			text += "*"
		}
		got = append(got, text)
	}
	if d.Sends = nil; !slices.Equal(got, want) {
		t.Errorf("sent %q, want %q", got, want)
	}
}

func (d driven) journal(point pb.JournalPoint) (numbers []uint64) {
	for _, r := range d.Records {
		if r.Point == stamp.Point(point) {
			numbers = append(numbers, r.Seq)
		}
	}
	return numbers
}

func TestASlotTakesWhatFitsAndElseADummy(t *testing.T) {
	d := start(t, config(0))
	for _, message := range []string{"a", "b", "c", "d"} {
		d.station.Offer(1, []byte(message))
	}
	d.RunUntil(500 * us)
	// Frames of 15 µs begin at 0, 15 and 30 µs of the 40 that are allowed.
	d.expect(t, "0 sync", "50 data a", "50 data b", "50 data c", "250 data d", "450 sync", "500 dummy")
}

func TestAFullBufferRefuses(t *testing.T) {
	d := start(t, config(0))
	taken := 0
	for range 300 {
		if d.station.Offer(1, []byte("x")) {
			taken++
		}
	}
	if taken != 256 || start(t, config(0)).station.Offer(1, make([]byte, 21)) {
		t.Errorf("it took %d messages, or one that is too long", taken)
	}
}

func TestASlotThatTheHostMissesIsLetPass(t *testing.T) {
	d := start(t, config(0))
	d.RunUntil(10 * us)
	d.station.Offer(1, []byte("old"))
	d.Time = 291 * us // a stall, to just past the grace of the second slot
	d.RunUntil(400 * us)
	d.station.Offer(1, []byte("new"))
	d.RunUntil(500 * us)
	d.expect(t, "0 sync", "450 sync", "500 data old*", "500 data new")
	const missed, data, sync = uint64(pb.SlotUse_SLOT_USE_MISSED_BY_HOST), uint64(pb.SlotUse_SLOT_USE_REAL_TIME), uint64(pb.SlotUse_SLOT_USE_SYNC)
	if got, want := d.journal(pb.JournalPoint_JOURNAL_POINT_SLOT_USED), []uint64{sync, 1<<4 | missed, 3<<4 | missed, 5<<4 | sync, 6<<4 | data}; !slices.Equal(got, want) {
		t.Errorf("journalled %x, want %x", got, want)
	}
}

func TestAStallOfItsOwnMakesNobodyLookMissing(t *testing.T) {
	c := config(1)
	c.Schedule.SilentCycles = 3
	d := start(t, c)
	d.receive(0, markOf(0))
	d.Time = 100*450*us + 150*us
	if d.RunUntil(d.Time); len(d.Sends) != 1 || d.journal(pb.JournalPoint_JOURNAL_POINT_ALARM) != nil {
		t.Errorf("after the stall it sent %d frames, and raised %v", len(d.Sends), d.journal(pb.JournalPoint_JOURNAL_POINT_ALARM))
	}
}

func TestAClientCoastsLeavesAndRejoins(t *testing.T) {
	d := start(t, config(1))
	d.station.Offer(0, []byte("first"))
	d.receive(307*us, markOf(7*us)) // the master marked 7 µs late
	d.RunUntil(1340 * us)
	d.expect(t, "450 data first", "650 dummy", "900 dummy", "1100 dummy")
	d.RunUntil(1400 * us) // the second mark has not come
	d.station.Offer(0, []byte("now"))
	d.RunUntil(1600 * us)
	d.expect(t, "1350 dummy", "1400 free now", "1550 free dummy")

	d.receive(1680*us, markOf(3*450*us))
	d.station.Offer(0, []byte("again"))
	d.RunUntil(1900 * us)
	d.expect(t, "1830 data again")
	if alarms, recoveries := d.journal(pb.JournalPoint_JOURNAL_POINT_ALARM), d.journal(pb.JournalPoint_JOURNAL_POINT_RECOVERED); len(recoveries) != 1 ||
		!slices.Equal(alarms, []uint64{uint64(pb.Alarm_ALARM_SYNC_MISSING)}) {
		t.Errorf("alarms %v, recoveries %v", alarms, recoveries)
	}
}

func TestOneLateMarkIsPassedOverAndTwoAreBelieved(t *testing.T) {
	d := start(t, config(1))
	d.receive(0, markOf(0))
	d.receive((450+30)*us, markOf(450*us))
	d.receive((900+30)*us, markOf(900*us))
	d.RunUntil(1100 * us)
	d.expect(t, "150 dummy", "350 dummy", "600 dummy", "800 dummy", "1080 dummy")
}

func TestTheMasterRestartsTheScheduleAfterAFrameOutOfTurn(t *testing.T) {
	d := start(t, config(0))
	d.receive(80*us, packet{to: everyone, from: 1, sort: dummyFrame})
	d.RunUntil(750 * us)
	d.expect(t, "0 sync", "50 dummy", "250 sync", "300 dummy", "500 dummy", "700 sync", "750 dummy")
	if got := d.journal(pb.JournalPoint_JOURNAL_POINT_ALARM); !slices.Equal(got, []uint64{2<<8 | uint64(pb.Alarm_ALARM_OUT_OF_TURN)}) {
		t.Errorf("raised %x", got)
	}
}

func TestUnsoundTasksAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*pb.TdmaStation){
		"no schedule":    func(c *pb.TdmaStation) { c.Schedule = nil },
		"no master":      func(c *pb.TdmaStation) { c.Schedule.Order = []uint32{1} },
		"a high station": func(c *pb.TdmaStation) { c.Schedule.Order = []uint32{0, 16} },
		"no slot":        func(c *pb.TdmaStation) { c.Schedule.SlotNs = 0 },
		"no cycles":      func(c *pb.TdmaStation) { c.Schedule.SyncEvery = 0 },
		"no sync":        func(c *pb.TdmaStation) { c.Schedule.Sync = 0 },
		"a long grace":   func(c *pb.TdmaStation) { c.GraceNs = 1 << 60 },
		"a long message": func(c *pb.TdmaStation) { c.MessageBytes = 1490 },
		"no number":      func(c *pb.TdmaStation) { c.MessageBytes, c.Traffic = 7, &pb.TdmaTraffic{Messages: 1} },
		"many messages":  func(c *pb.TdmaStation) { c.Traffic = &pb.TdmaTraffic{Messages: 1 << 30} },
	} {
		c := config(0)
		spoil(c)
		if _, err := New(c); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

// FuzzStation has a station go on serving its slots, whatever it receives.
func FuzzStation(f *testing.F) {
	f.Add(markOf(maxNs).append(nil), markOf(0).append(nil), uint8(1))
	f.Add(packet{to: 0, from: 1, sort: dataFrame, serial: 1 << 30, message: make([]byte, 8)}.append(nil), []byte{}, uint8(0))
	f.Fuzz(func(t *testing.T, first, second []byte, choice uint8) {
		c := config(uint32(choice % 2))
		c.Schedule.Sync, c.Traffic = pb.TdmaSync(1+choice/2%3), &pb.TdmaTraffic{Messages: 1, DurationNs: 1e9}
		d := start(t, c)
		for _, payload := range [][]byte{first, second} {
			d.RunUntil(d.Time + 170*us)
			d.station.Frame(role.Frame{Payload: payload, Type: frame.EtherType, At: d.Time, Seen: d.Time})
		}
		d.Sends = nil
		if d.RunUntil(2000 * us); len(d.Sends) < 4 || len(d.Sends) > 40 {
			t.Errorf("it sent %d frames in eight cycles", len(d.Sends))
		}
	})
}

// quiet runs a role in an Env that keeps nothing but the last frame.
type quiet struct {
	role.Role
	role.Env
	last  []byte
	sends int
}

func (q *quiet) Start(env role.Env) { q.Env = env; q.Role.Start(q) }

func (*quiet) Record(stamp.Record) {}

func (q *quiet) Send(p role.Packet) role.Sent {
	q.last, q.sends = append(q.last[:0], p.Payload...), q.sends+1
	return role.Sent{At: q.Now(), OK: true}
}

// chatter sends every 130 µs, and answers what it is given.
type chatter struct {
	role.Base
	payload [20]byte
}

func (c *chatter) Start(env role.Env) { c.Env = env; env.SetTimer(0, 0) }
func (c *chatter) Frame(role.Frame)   { c.Env.Send(role.Packet{Payload: c.payload[:]}) }

func (c *chatter) Timer(_ role.Timer, now int64) {
	c.Frame(role.Frame{})
	c.Env.SetTimer(0, now+130*us)
}

func TestNothingIsAllocated(t *testing.T) {
	var faults []*pb.Fault
	for kind := pb.FaultKind_FAULT_KIND_DROP; kind <= pb.FaultKind_FAULT_KIND_CORRUPT_STATE; kind++ {
		// The first run of AllocsPerRun is not counted, so these fall into the second.
		faults = append(faults, &pb.Fault{Kind: kind, AtNs: (20_000 + int64(kind)*2000) * us, Frames: 2, Receiving: kind%2 == 0, ForNs: 900 * us, ByNs: 130 * us})
	}
	faults[0].Target = "data"
	for _, carries := range []bool{false, true} {
		var ends [2]*quiet
		var envs [2]*roletest.Env
		for i := range ends {
			c := config(uint32(i))
			if c.Schedule.SilentCycles = 2; !carries {
				c.Traffic = &pb.TdmaTraffic{To: uint32(1 - i), Messages: 2, IntervalNs: int64(i) * 300 * us, DurationNs: 1e9}
			}
			station := start(t, c).station
			r, err := fault.Befall(station, faults)
			if err != nil {
				t.Fatal(err)
			}
			if carries {
				r = carrier.New(&chatter{}, station, r, &pb.Carrier{Stations: []uint32{uint32(1 - i)}})
			}
			ends[i] = &quiet{Role: r, last: make([]byte, 0, longest)}
			envs[i] = roletest.Start(ends[i], 0)
		}
		var now int64
		allocations := testing.AllocsPerRun(1, func() {
			for range 2000 {
				now += 10 * us
				for i, end := range ends {
					if envs[i].RunUntil(now); len(end.last) > 0 {
						ends[1-i].Frame(role.Frame{Payload: end.last, Type: frame.EtherType, At: now, Seen: now})
						end.last = end.last[:0]
					}
				}
			}
			ends[0].Frame(role.Frame{Type: 0x0800})
		})
		if allocations != 0 || ends[0].sends < 200 || ends[1].sends < 150 {
			t.Errorf("carrying %t: %v allocations over %d and %d frames", carries, allocations, ends[0].sends, ends[1].sends)
		}
	}
}
