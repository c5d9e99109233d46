package load

import (
	"errors"
	"slices"
	"testing"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/roles/numbered"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// bench is an Env whose clock the test sets.
type bench struct {
	role.Env
	now, timer int64
	room       int
	sent       []numbered.Header
	records    []stamp.Record
	done       bool
	err        error
}

func (b *bench) Now() int64                      { return b.now }
func (b *bench) SetTimer(_ role.Timer, at int64) { b.timer = at }
func (b *bench) Record(r stamp.Record)           { b.records = append(b.records, r) }
func (b *bench) Finish()                         { b.done = true }
func (b *bench) Fail(err error)                  { b.err = err }

func (b *bench) Send(p role.Packet) role.Sent {
	if len(b.sent) == b.room {
		return role.Sent{At: b.now}
	}
	h, _ := numbered.Parse(p.Payload, 7)
	b.sent = append(b.sent, h)
	return role.Sent{At: b.now, OK: true}
}

func start(t *testing.T, config *pb.Flood, room int) (*bench, func(now int64)) {
	t.Helper()
	config.Token, config.PayloadBytes = 7, 18
	f, err := NewFlood(config)
	if err != nil {
		t.Fatal(err)
	}
	b := &bench{room: room}
	f.Start(b)
	return b, func(now int64) { b.now = now; f.Timer(0, now) }
}

func TestFloodMakesUpOneBatchAtMost(t *testing.T) {
	b, wake := start(t, &pb.Flood{FramesPerSecond: 1e6, DurationNs: 2e6}, 1000)
	for _, c := range []struct {
		now   int64
		total int
		timer int64
	}{
		{0, 1, 1000},
		{1000, 2, 2000},
		{5500, 6, 6000},            // late: four are due, and the schedule holds
		{1_000_000, 38, 1_001_000}, // a stall: one batch, and the schedule slips
		{1_001_000, 39, 1_002_000},
		{2_000_000, 40, 1_002_000}, // the last frame
	} {
		if wake(c.now); len(b.sent) != c.total || b.timer != c.timer {
			t.Fatalf("at %d: %d frames sent and the timer at %d, want %d and %d", c.now, len(b.sent), b.timer, c.total, c.timer)
		}
	}
	for i, h := range b.sent {
		if h.Seq != uint64(i) || h.Last != (i == 39) {
			t.Errorf("frame %d is %+v", i, h)
		}
	}
	if last := b.records[len(b.records)-1]; !b.done || last != record(pb.LoadPoint_LOAD_POINT_TOTAL, 0, 40) {
		t.Errorf("done is %v, and the last record %+v", b.done, last)
	}
}

func TestFloodRetriesAtAFullPort(t *testing.T) {
	b, wake := start(t, &pb.Flood{Count: 5}, 3)
	wake(0)
	wake(b.timer)
	b.room = 9
	wake(b.timer)
	want := []stamp.Record{
		record(pb.LoadPoint_LOAD_POINT_PASSED, 3, 20_000),
		record(pb.LoadPoint_LOAD_POINT_BLOCKED, 0, 20_000),
		record(pb.LoadPoint_LOAD_POINT_TOTAL, 0, 5),
	}
	if got := b.records[2:]; !slices.Equal(got, want) || b.sent[3].Seq != 3 {
		t.Errorf("sent %+v and recorded %+v, want %+v", b.sent, got, want)
	}

	b, wake = start(t, &pb.Flood{}, 0)
	if wake(6e9); !errors.Is(b.err, errBlocked) {
		t.Errorf("at a dead port: %v", b.err)
	}
}

func TestSinkCountsEachFrameOnce(t *testing.T) {
	b, s := &bench{}, NewSink(&pb.Sink{Token: 7})
	s.Start(b)
	frame := func(token uint32, h numbered.Header, at int64) {
		payload, _ := numbered.NewPayload(token, 12)
		h.Put(payload)
		s.Frame(role.Frame{Payload: payload, At: at, Seen: at})
	}
	frame(7, numbered.Header{Seq: 0}, 10)
	frame(7, numbered.Header{Seq: 2, Last: true}, 20)
	frame(7, numbered.Header{Seq: 0}, 30)
	frame(8, numbered.Header{Seq: 1}, 40)
	s.Timer(0, 50)
	s.Timer(0, 60)
	if b.done {
		t.Error("a duplicate or a stranger made up for the missing frame")
	}
	frame(7, numbered.Header{Seq: 1}, 70)
	const passed, quiet = pb.LoadPoint_LOAD_POINT_PASSED, pb.LoadPoint_LOAD_POINT_QUIET
	want := []stamp.Record{record(passed, 0, 10), record(passed, 1, 20), record(quiet, 0, 60), record(passed, 2, 70)}
	if !b.done || !slices.Equal(b.records, want) {
		t.Errorf("done is %v, and the records %+v, want %+v", b.done, b.records, want)
	}
}
