package control

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	ms      = int64(1e6)
	never   = math.MaxInt64
	session = 77
	// epoch keeps plant time and the node's clock apart.
	epoch = 5000 * ms
)

// event is a frame or an edge, at an instant of plant time.
type event struct {
	at    int64
	frame []byte
	edge  *role.Edge
}

// script drives one role through given events. Unlike the simulator, it can stall.
type script struct {
	events []event
	// The role does not run from stall[0] until stall[1].
	stall [2]int64

	now      int64
	timers   [role.MaxTimers]int64
	random   *rand.Rand
	records  []stamp.Record
	sends    []int64
	pins     []role.Edge
	finished bool
}

func (s *script) Now() int64                       { return s.now }
func (s *script) SetTimer(id role.Timer, at int64) { s.timers[id] = at }
func (s *script) CancelTimer(id role.Timer)        { s.timers[id] = never }
func (s *script) Resume(int64) int64               { panic("a plant cannot rest") }
func (s *script) ReadPin(int) bool                 { return false }
func (s *script) Record(r stamp.Record)            { s.records = append(s.records, r) }
func (s *script) Rand() *rand.Rand                 { return s.random }
func (s *script) Finish()                          { s.finished = true }
func (s *script) Fail(err error)                   { panic(err) }

func (s *script) Send(role.Packet) role.Sent {
	s.sends = append(s.sends, s.now-epoch)
	return role.Sent{At: s.now, OK: true}
}

func (s *script) SetPin(output int, high bool) int64 {
	s.pins = append(s.pins, role.Edge{Input: output, Rising: high, At: s.now - epoch})
	return s.now
}

func (s *script) start(r role.Role) {
	slices.SortStableFunc(s.events, func(a, b event) int { return int(min(max(a.at-b.at, -1), 1)) })
	s.now, s.random = epoch, rand.New(rand.NewPCG(1, 2))
	for i := range s.timers {
		s.timers[i] = never
	}
	r.Start(s)
}

// turn hands over one event if there is one, and otherwise fires one timer.
func (s *script) turn(r role.Role) {
	due := slices.Min(s.timers[:])
	next := due
	if len(s.events) > 0 {
		next = min(next, epoch+s.events[0].at)
	}
	if s.now = max(s.now, next); s.now >= epoch+s.stall[0] && s.now < epoch+s.stall[1] {
		s.now = epoch + s.stall[1]
	}
	if len(s.events) == 0 || epoch+s.events[0].at > s.now {
		id := slices.Index(s.timers[:], due)
		s.timers[id] = never
		r.Timer(role.Timer(id), s.now)
		return
	}
	e := s.events[0]
	s.events = s.events[1:]
	if e.edge != nil {
		e.edge.At = epoch + e.at
		r.Edge(*e.edge)
	} else {
		r.Frame(role.Frame{Payload: e.frame, At: s.now, Seen: s.now})
	}
}

func (s *script) run(t testing.TB, config *pb.Plant) *script {
	t.Helper()
	p, err := NewPlant(config)
	if err != nil {
		t.Fatal(err)
	}
	for s.start(p); !s.finished; {
		s.turn(p)
	}
	return s
}

func (s *script) values(point pb.ControlPoint) (values []int64) {
	for _, r := range s.records {
		if pb.ControlPoint(r.Point) == point {
			values = append(values, r.Value)
		}
	}
	return values
}

// output returns the plant's first output at each release.
func (s *script) output() (values []float64) {
	for _, bits := range s.values(pb.ControlPoint_CONTROL_POINT_SIGNAL + 1) {
		values = append(values, math.Float64frombits(uint64(bits)))
	}
	return values
}

// outcomes has a letter for each sample: applied, late, reordered, stalled, discarded, unanswered or x for unsent.
func (s *script) outcomes() string {
	var letters []byte
	for _, r := range s.records {
		switch pb.ControlPoint(r.Point) {
		case pb.ControlPoint_CONTROL_POINT_APPLIED:
			letters = append(letters, map[stamp.Flags]byte{0: 'a', stamp.TimedOut: 'l', stamp.Reordered | stamp.TimedOut: 'r', stamp.Stalled: 's'}[r.Flags])
		case pb.ControlPoint_CONTROL_POINT_DISCARDED:
			letters = append(letters, 'd')
		case pb.ControlPoint_CONTROL_POINT_UNANSWERED:
			letters = append(letters, 'u')
		case pb.ControlPoint_CONTROL_POINT_UNSENT:
			letters = append(letters, 'x')
		}
	}
	return string(letters)
}

func (s *script) incidents() map[pb.Incident]int64 {
	totals := map[pb.Incident]int64{}
	for _, r := range s.records {
		if pb.ControlPoint(r.Point) == pb.ControlPoint_CONTROL_POINT_INCIDENTS {
			totals[pb.Incident(r.Seq)] = r.Value
		}
	}
	return totals
}

func command(at int64, seq uint64, values ...float64) event {
	c := codec{session: session}
	return event{at: at, frame: c.encode(commandFrame, message{seq: seq, values: values})}
}

// tank sums its input over milliseconds, so that its responses can be worked out in the head.
func tank(count uint64) *pb.Plant {
	one := func(v float64) []*pb.MatrixRow { return []*pb.MatrixRow{{Values: []float64{v}}} }
	return &pb.Plant{
		Model:    &pb.PlantModel{A: one(0), B: one(1000), C: one(1), StepNs: 10 * ms},
		Releases: &pb.Releases{PeriodNs: 10 * ms, Count: count, Bound: 1e6},
		Session:  session, TimeoutNs: 10 * ms,
	}
}
