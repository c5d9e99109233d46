package load

import (
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/roles/numbered"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Sink counts a Flood's frames, each once. It can be stopped at any time, so it
// records its count as it goes, and says when that count has come to rest.
type Sink struct {
	role.Base
	token    uint32
	arrivals numbered.Arrivals
	total    uint64 // 0 until the last frame has come
	lastAt   int64
	reported uint64
	watching bool
}

// NewSink builds the role.
func NewSink(config *pb.Sink) *Sink { return &Sink{token: config.GetToken()} }

// Frame counts a frame.
func (s *Sink) Frame(f role.Frame) {
	h, ok := numbered.Parse(f.Payload, s.token)
	if !ok || s.arrivals.Note(h.Seq)&stamp.Duplicate != 0 {
		return
	}
	if s.lastAt = f.At; h.Last {
		s.total = h.Seq + 1
	}
	switch {
	case s.arrivals.Distinct() == s.total:
		s.report()
		s.Env.Finish()
	case !s.watching:
		s.watching = true
		s.report()
		s.Env.SetTimer(0, f.Seen+reportEvery)
	}
}

// Timer records the count, or that it has not changed.
func (s *Sink) Timer(_ role.Timer, now int64) {
	if s.reported == s.arrivals.Distinct() {
		s.watching = false
		s.Env.Record(record(pb.LoadPoint_LOAD_POINT_QUIET, 0, now))
		return
	}
	s.report()
	s.Env.SetTimer(0, now+reportEvery)
}

func (s *Sink) report() {
	s.reported = s.arrivals.Distinct()
	s.Env.Record(record(pb.LoadPoint_LOAD_POINT_PASSED, s.reported-1, s.lastAt))
}
