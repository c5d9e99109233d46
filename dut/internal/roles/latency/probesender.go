package latency

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/pace"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/roles/numbered"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

var (
	errNoEcho    = errors.New("the probe's input did not follow its output: a wire between the two nodes is loose")
	errStuckHigh = errors.New("the probe's input is stuck high before anything was sent")
	errNoFall    = errors.New("the probe's input stays high: it is stuck, or the wire from this node's output has come loose")
)

// recovery is the pause after a late edge, in which the frame sent meanwhile can arrive.
const recovery = 10_000_000

// ProbeSender times a frame by the edge that the receiver raises on its
// arrival, so that both stamps are on one clock. A wire has no sequence
// number, so one frame is in flight at a time, and the sender acknowledges each
// pulse on a second wire. Both ends record a stamp.Handshake, by which the
// coordinator tells an edge that the frame did not raise.
//
// Without a payload it calibrates: its own pin takes the frame's place.
type ProbeSender struct {
	recorder
	config  *pb.ProbeSender
	pacer   pace.Pacer
	payload []byte
	input   debounced

	inFlight     bool
	seq          uint64
	sentAt       int64
	disturbed    bool  // the input has glitched since the release
	wroteAt      int64 // when the output last changed
	acknowledged uint16
	timedOut     bool // a frame has timed out since the last handshake
}

// NewProbeSender builds the role.
func NewProbeSender(config *pb.ProbeSender) (*ProbeSender, error) {
	s := &ProbeSender{config: config}
	var err error
	if config.GetPayloadBytes() > 0 {
		s.payload, err = numbered.NewPayload(config.GetToken(), config.GetPayloadBytes())
	}
	return s, err
}

func (s *ProbeSender) calibrating() bool { return s.payload == nil }

// Start schedules the first release.
func (s *ProbeSender) Start(env role.Env) {
	s.Env, s.input = env, debounced{env: env, settle: s.config.GetSettleNs()}
	if env.ReadPin(0) {
		env.Fail(errStuckHigh)
		return
	}
	s.wroteAt = env.Now()
	s.pacer = pace.Start(s.config.GetSchedule(), env)
	env.SetTimer(releaseTimer, s.pacer.Due())
}

// Timer advances the handshake.
func (s *ProbeSender) Timer(id role.Timer, now int64) {
	switch {
	case id == releaseTimer && s.input.low():
		s.release()
	case id == timeoutTimer:
		s.timeout(now)
	case id == settleTimer:
		s.settled(now)
	case id == finishTimer:
		s.Env.Finish()
	}
}

func (s *ProbeSender) release() {
	release := s.pacer.Take()
	s.seq, s.inFlight, s.disturbed = release.Seq, true, false
	sent, timeout := role.Sent{OK: true}, s.config.GetTimeoutNs()
	if s.calibrating() {
		s.recordClockRead(s.seq)
		sent.At, timeout = s.Env.SetPin(0, true), wireTimeout
	} else {
		numbered.Header{Seq: release.Seq, Last: release.Last}.Put(s.payload)
		sent = s.Env.Send(role.Packet{Payload: s.payload, Tag: release.Seq})
	}
	s.sentAt = sent.At
	s.recordRelease(&s.pacer, release, sent)
	s.Env.SetTimer(timeoutTimer, sent.At+timeout)
}

// Edge notes the input's level. Counting the settle time from the last write
// too keeps each level of the output long enough for the receiver to believe it.
func (s *ProbeSender) Edge(e role.Edge) { s.input.edge(e, s.wroteAt) }

func (s *ProbeSender) settled(now int64) {
	switch s.input.timer(now) {
	case rose:
		s.acknowledge()
	case fell:
		s.Env.CancelTimer(timeoutTimer)
		if !s.calibrating() {
			s.wroteAt = s.Env.SetPin(0, false)
		}
		if s.timedOut {
			s.timedOut = false
			now += recovery
		}
		s.next(now)
	case glitched:
		if s.disturbed = true; !s.inFlight && !s.input.high {
			s.next(now)
		}
	}
}

func (s *ProbeSender) acknowledge() {
	s.wroteAt = s.Env.SetPin(0, !s.calibrating())
	if edge := s.input.first; s.inFlight {
		s.inFlight = false
		s.record(s.seq, pb.Point_POINT_HANDSHAKE, stamp.Handshake{Number: s.acknowledged, Held: s.wroteAt - edge.At}.Value(), 0)
		s.record(s.seq, pb.Point_POINT_EDGE, edge.At, edge.Flags|flagIf(!s.input.clean || s.disturbed || edge.At < s.sentAt, stamp.Missing))
	}
	s.acknowledged++
	s.Env.SetTimer(timeoutTimer, s.wroteAt+wireTimeout)
}

func (s *ProbeSender) timeout(now int64) {
	switch {
	case s.input.moving: // the edge came just in time
		s.Env.SetTimer(timeoutTimer, now+s.config.GetSettleNs()+tail)
	case s.input.high:
		s.Env.Fail(errNoFall)
	case s.calibrating():
		s.Env.Fail(errNoEcho)
	default:
		s.inFlight, s.timedOut = false, true
		s.record(s.seq, pb.Point_POINT_EDGE, now, stamp.TimedOut|flagIf(s.disturbed, stamp.Missing))
		s.next(now)
	}
}

func (s *ProbeSender) next(now int64) {
	if s.pacer.Done() {
		if s.timedOut { // the last frame has as long as any other to be late rather than lost
			now += max(0, wireTimeout-s.config.GetTimeoutNs())
		}
		s.Env.SetTimer(finishTimer, now+tail)
		return
	}
	s.releaseFrom(&s.pacer, now)
}

// releaseFrom schedules the first release that is due from now on, and counts those passed over.
func (r *recorder) releaseFrom(p *pace.Pacer, now int64) {
	if skipped := p.SkipTo(now); skipped > 0 {
		r.record(p.Taken(), pb.Point_POINT_SKIPPED, int64(skipped), 0)
	}
	r.Env.SetTimer(releaseTimer, p.Due())
}
