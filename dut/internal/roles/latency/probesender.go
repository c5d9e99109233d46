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
	errNoEcho    = errors.New("the probe's input did not follow its output: check the wires between the two nodes")
	errStuckHigh = errors.New("the probe's input stays high: check the wires between the two nodes")
)

const (
	// wireTimeout bounds each half of a handshake. A wire loses nothing, so this only has to outlast a stall.
	wireTimeout = 1_000_000_000
	// recovery is the pause after a late edge, in which the frame sent meanwhile can arrive.
	recovery = 10_000_000
)

// wireState is where a ProbeSender stands in the four-edge handshake.
type wireState int

const (
	low      wireState = iota // the input is low
	rising                    // it rose, and must hold for the settle time
	high                      // the rise is acknowledged; the input has to fall
	settling                  // it fell, and must stay low for the settle time
)

// ProbeSender times a frame by the edge that the receiver raises on its
// arrival, so that both stamps are on one clock. A wire has no sequence
// number, so one frame is in flight at a time. Both ends count their
// handshakes, which lets the coordinator tell an edge that belongs to an
// earlier frame.
//
// Without a payload it calibrates: its own pin takes the frame's place.
type ProbeSender struct {
	recorder
	config  *pb.ProbeSender
	pacer   pace.Pacer
	payload []byte

	state      wireState
	inFlight   bool
	seq        uint64
	edge       role.Edge // the first rise of the present handshake
	level      bool
	bounced    bool
	handshakes int64
	timedOut   bool // a frame has timed out since the last handshake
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
	s.Env = env
	if env.ReadPin(0) {
		env.Fail(errStuckHigh)
		return
	}
	s.pacer = pace.Start(s.config.GetSchedule(), env)
	env.SetTimer(releaseTimer, s.pacer.Due())
}

// Timer advances the handshake.
func (s *ProbeSender) Timer(id role.Timer, now int64) {
	switch {
	case id == releaseTimer && s.state == low:
		s.release()
	case id == timeoutTimer:
		s.timeout(now)
	case id == settleTimer && s.state == rising:
		s.riseSettled(now)
	case id == settleTimer:
		s.fallSettled(now)
	case id == finishTimer:
		s.Env.Finish()
	}
}

func (s *ProbeSender) release() {
	release := s.pacer.Take()
	s.seq, s.inFlight = release.Seq, true
	if s.calibrating() {
		s.recordClockRead(s.seq)
		at := s.Env.SetPin(0, true)
		s.recordRelease(&s.pacer, release, role.Sent{At: at, OK: true})
		s.Env.SetTimer(timeoutTimer, at+wireTimeout)
		return
	}
	numbered.Header{Seq: release.Seq, Last: release.Last}.Put(s.payload)
	sent := s.Env.Send(role.Packet{Payload: s.payload, Tag: release.Seq})
	s.recordRelease(&s.pacer, release, sent)
	s.Env.SetTimer(timeoutTimer, sent.At+s.config.GetTimeoutNs())
}

// Edge notes the input's level. Only a level that holds is believed.
func (s *ProbeSender) Edge(e role.Edge) {
	s.level = e.Rising
	switch {
	case s.state == rising:
		s.bounced = true
	case s.state == low && e.Rising:
		s.state, s.edge, s.bounced = rising, e, e.Missed > 0
		s.Env.SetTimer(settleTimer, e.At+s.config.GetSettleNs())
	case s.state != low:
		s.state = settling
		s.Env.SetTimer(settleTimer, e.At+s.config.GetSettleNs())
	}
}

func (s *ProbeSender) riseSettled(now int64) {
	if !s.level { // a glitch
		s.state = low
		if !s.inFlight {
			s.next(now)
		}
		return
	}
	if s.inFlight {
		s.inFlight = false
		s.record(s.seq, pb.Point_POINT_HANDSHAKE, s.handshakes, 0)
		s.record(s.seq, pb.Point_POINT_EDGE, s.edge.At, s.edge.Flags|flagIf(s.bounced, stamp.Missing))
	}
	s.handshakes++
	s.state = high
	s.Env.SetPin(0, !s.calibrating())
	s.Env.SetTimer(timeoutTimer, now+wireTimeout)
}

func (s *ProbeSender) fallSettled(now int64) {
	if s.level {
		s.state = high
		return
	}
	s.state = low
	s.Env.CancelTimer(timeoutTimer)
	if !s.calibrating() {
		s.Env.SetPin(0, false)
	}
	if s.timedOut {
		s.timedOut = false
		now += recovery
	}
	s.next(now)
}

func (s *ProbeSender) timeout(now int64) {
	switch {
	case s.state == rising || s.state == settling: // the edge came just in time
		s.Env.SetTimer(timeoutTimer, now+s.config.GetSettleNs()+tail)
	case s.state == high:
		s.Env.Fail(errStuckHigh)
	case s.calibrating():
		s.Env.Fail(errNoEcho)
	default:
		s.inFlight, s.timedOut = false, true
		s.record(s.seq, pb.Point_POINT_EDGE, now, stamp.TimedOut)
		s.next(now)
	}
}

// next schedules the first release that is due from now on.
func (s *ProbeSender) next(now int64) {
	if s.pacer.Done() {
		s.Env.SetTimer(finishTimer, now+tail)
		return
	}
	if skipped := s.pacer.SkipTo(now); skipped > 0 {
		s.record(s.pacer.Taken(), pb.Point_POINT_SKIPPED, int64(skipped), 0)
	}
	s.Env.SetTimer(releaseTimer, s.pacer.Due())
}
