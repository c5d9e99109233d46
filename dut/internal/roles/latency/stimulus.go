package latency

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/pace"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

var (
	errNoAnswer   = errors.New("the device did not answer: a wire is loose, or it is off, or slower than timeout")
	errShortPulse = errors.New("the device's answer is shorter than settle: lengthen its pulse, or lower settle")
	errAnswerHigh = errors.New("the input is stuck high: the device must keep it low between answers (for one that answers with 0 V, make the pin active_low)")
)

// holdTimer ends the time in which a stray rise can still discredit an answer.
const holdTimer = finishTimer + 1

// Stimulus raises its output, or sends a frame, and times the answering rise.
//
// The device numbers nothing, so an answer is trusted only between quiet
// times. One that a stray rise follows gives no sample. Neither does the first
// after a stray or a lost one, which may be an old one; and the next stimulus
// then waits for twice the patience. So no answer within that time is mispaired.
type Stimulus struct {
	recorder
	config *pb.Stimulus
	pacer  pace.Pacer
	input  debounced

	inFlight  bool
	seq       uint64
	sentAt    int64
	disturbed bool // the input has glitched since the stimulus
	answered  bool // ever
	suspect   bool // the next answer may be an old one
	quietTill int64
	answer    role.Edge // is recorded once it can no longer be discredited
	holding   bool
}

// NewStimulus builds the role.
func NewStimulus(config *pb.Stimulus) *Stimulus { return &Stimulus{config: config} }

// Start schedules the first stimulus.
func (s *Stimulus) Start(env role.Env) {
	s.Env, s.input = env, debounced{env: env, settle: s.config.GetSettleNs()}
	if env.ReadPin(0) {
		env.Fail(errAnswerHigh)
		return
	}
	s.quietTill = env.Now()
	s.pacer = pace.Start(s.config.GetSchedule(), env)
	env.SetTimer(releaseTimer, s.pacer.Due())
}

// Edge notes the input's level.
func (s *Stimulus) Edge(e role.Edge) {
	if c := s.input.before(e); c != unsettled {
		s.changed(c, s.Env.Now())
	}
	s.input.edge(e, e.At)
}

// Timer advances the exchange.
func (s *Stimulus) Timer(id role.Timer, now int64) {
	switch {
	case id == releaseTimer && s.input.low():
		s.release()
	case id == settleTimer:
		s.changed(s.input.timer(now), now)
	case id == timeoutTimer:
		s.timeout(now)
	case id == holdTimer:
		s.recordAnswer()
	case id == finishTimer:
		s.recordAnswer()
		s.Env.Finish()
	}
}

func (s *Stimulus) release() {
	s.recordAnswer()
	release := s.pacer.Take()
	sent := role.Sent{OK: true}
	if payload := s.config.GetPayload(); len(payload) > 0 {
		sent = s.Env.Send(role.Packet{Payload: payload, Tag: release.Seq})
	} else {
		sent.At = s.Env.SetPin(0, true)
	}
	s.seq, s.sentAt, s.inFlight, s.disturbed = release.Seq, sent.At, true, false
	s.recordRelease(&s.pacer, release, sent)
	s.Env.SetTimer(timeoutTimer, sent.At+s.config.GetPatienceNs())
}

func (s *Stimulus) changed(c change, now int64) {
	switch {
	case c == rose:
		s.rose(now)
	case c == fell:
		s.Env.CancelTimer(timeoutTimer)
		s.next(now)
	case c == glitched && s.input.high: // a dip: two answers may have run together
		s.discredit()
	case c == glitched:
		if s.disturbed = true; !s.inFlight {
			s.next(now)
		}
	}
}

func (s *Stimulus) rose(now int64) {
	patience := s.config.GetPatienceNs()
	s.Env.SetTimer(timeoutTimer, now+patience)
	if !s.inFlight { // a stray
		s.discredit()
		return
	}
	s.withdraw()
	s.answer, s.holding, s.answered = s.input.first, true, true
	early := s.answer.At < s.sentAt
	s.answer.Flags |= flagIf(!s.input.clean || s.disturbed || s.suspect || early, stamp.Missing)
	if s.suspect || early {
		s.suspect, s.quietTill = false, now+2*patience
	}
	s.Env.SetTimer(holdTimer, now+patience)
}

func (s *Stimulus) discredit() {
	s.answer.Flags |= stamp.Missing
	s.suspect = true
}

// withdraw ends the stimulus.
func (s *Stimulus) withdraw() {
	if s.inFlight = false; len(s.config.GetPayload()) == 0 {
		s.Env.SetPin(0, false)
	}
}

func (s *Stimulus) recordAnswer() {
	if s.holding {
		s.holding = false
		s.record(s.seq, pb.Point_POINT_EDGE, s.answer.At, s.answer.Flags)
	}
}

func (s *Stimulus) timeout(now int64) {
	switch {
	case s.input.moving:
		s.Env.SetTimer(timeoutTimer, now+s.config.GetSettleNs()+tail)
	case s.input.high:
		s.Env.Fail(errAnswerHigh)
	case !s.answered && s.disturbed:
		s.Env.Fail(errShortPulse)
	case !s.answered:
		s.Env.Fail(errNoAnswer)
	default:
		s.withdraw()
		s.record(s.seq, pb.Point_POINT_EDGE, now, stamp.TimedOut|flagIf(s.disturbed, stamp.Missing))
		s.suspect = true
		s.next(now + recovery)
	}
}

func (s *Stimulus) next(now int64) {
	now = max(now, s.quietTill)
	if s.pacer.Done() {
		s.Env.SetTimer(finishTimer, now+recovery)
		return
	}
	s.releaseFrom(&s.pacer, now)
}
