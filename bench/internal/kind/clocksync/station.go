package clocksync

import (
	"math"
	"sort"

	"github.com/hilbench/hilbench/bench/internal/clocks"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// reading is what a node's virtual clock showed at an instant.
type reading struct {
	// since is about when, from the step's start. at is on the clock of the stamps, and common on the one of the truth.
	since, at, common, value int64
	placed                   bool // common is known
	// master is the identity of the clock that the node has last measured itself against; 0 where it has not, or has been master since.
	master uint64
	// apart says that the node has had a master and now has none, so that it is held against the first node.
	apart bool
	// synced marks the reading of a Sync's arrival, which has the servo's view.
	synced                      bool
	estimate, delay, correction int64
	// jumped says that the clock has jumped since the last reading, and resumed that the node had no master then.
	jumped, resumed, stalled bool
}

// station is one node in one round.
type station struct {
	identity uint64
	// start is its clock at the round's start, and through how far its records have come since.
	start, through int64
	nic            clocks.Node
	tie            *tie // nil without probes

	// next is being put together from the records of that number, of which it has had so many.
	next           reading
	number         uint64
	parts          int
	jumped, broken bool
	elected, held  uint64
	// followed says that it has measured itself against a master.
	followed bool
	// Readings wait to be placed on the common clock, and then to be judged. line keeps the latest, for other nodes to be held against.
	unplaced, unjudged, line []reading

	findings
}

// take reads a record of the virtual clock.
func (s *station) take(r stamp.Record) {
	point := pb.PtpPoint(r.Point)
	if point <= pb.PtpPoint_PTP_POINT_CORRECTION {
		if r.Seq != s.number {
			s.next, s.number, s.parts = reading{}, r.Seq, 0
		}
		s.parts++
	}
	switch n := &s.next; point {
	case pb.PtpPoint_PTP_POINT_ESTIMATE:
		n.estimate, n.synced = r.Value, true
	case pb.PtpPoint_PTP_POINT_DELAY:
		n.delay = r.Value
	case pb.PtpPoint_PTP_POINT_CORRECTION:
		n.correction = r.Value
	case pb.PtpPoint_PTP_POINT_WHEN:
		n.since = r.Value - s.start
	case pb.PtpPoint_PTP_POINT_AT:
		n.at = r.Value
	case pb.PtpPoint_PTP_POINT_READING:
		s.complete(r)
	case pb.PtpPoint_PTP_POINT_STEPPED:
		s.steps++
		s.jumped = true
	case pb.PtpPoint_PTP_POINT_SHIFTED:
		s.jumped = true
	case pb.PtpPoint_PTP_POINT_ELECTED:
		if s.elected = uint64(r.Value); s.elected == s.identity {
			s.held = 0
		}
	default:
	}
}

func (s *station) complete(r stamp.Record) {
	n := s.next
	if n.synced && s.parts != 6 || !n.synced && s.parts != 3 { // a full ring has dropped a part, and perhaps a jump
		s.jumped = true
		return
	}
	if n.synced {
		n.resumed = s.held == 0
		s.held, s.followed = s.elected, true
	}
	n.apart = s.followed && s.held == 0
	n.value, n.master, n.jumped, n.stalled = r.Value, s.held, s.jumped, r.Flags&stamp.Stalled != 0
	s.unplaced, s.jumped = append(s.unplaced, n), false
}

// extend adds a reading to the line. One that a later one has overtaken only passes on its jump.
func (s *station) extend(r reading) {
	if n := len(s.line); r.placed && (n == 0 || r.common >= s.line[n-1].common) {
		r.jumped, s.broken = r.jumped || s.broken, false
		s.line = append(s.line, r)
	} else {
		s.broken = s.broken || r.jumped
	}
}

// reaches reports whether the line goes beyond an instant.
func (s *station) reaches(common int64) bool {
	return len(s.line) > 0 && s.line[len(s.line)-1].common > common
}

// shows returns what the virtual clock showed at an instant. Between two readings it keeps one rate, unless it has jumped.
func (s *station) shows(common int64) (int64, bool) {
	i := sort.Search(len(s.line), func(i int) bool { return s.line[i].common > common })
	if i == 0 || i == len(s.line) || s.line[i].jumped {
		return 0, false
	}
	from, to := s.line[i-1], s.line[i]
	passed, span := common-from.common, to.common-from.common
	return from.value + passed + int64(math.Round(float64(to.value-from.value-span)*float64(passed)/float64(span))), true
}
