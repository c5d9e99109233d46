package latency

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/roles/numbered"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

var (
	errUnheard  = errors.New("the sender does not see the probe's output: the wire from it has come loose, or the sender hangs")
	errAckStuck = errors.New("the probe's input is stuck high")
)

// receiverTimeout is the longer one, so that the sender speaks first of a fault that it can tell better.
const receiverTimeout = wireTimeout * 5 / 4

// ProbeReceiver raises its pin when a frame arrives, and lowers it when the
// sender acknowledges. It records its own time from stamp to pin, which the
// coordinator takes out.
type ProbeReceiver struct {
	recorder
	config   *pb.ProbeReceiver
	arrivals numbered.Arrivals
	input    debounced

	seq          uint64
	pending      bool // seq waits for the last handshake to end
	high         bool
	raisedAt     int64
	acknowledged uint16
}

// NewProbeReceiver builds the role.
func NewProbeReceiver(config *pb.ProbeReceiver) *ProbeReceiver {
	return &ProbeReceiver{config: config}
}

// Start believes the input sooner than the sender does, whose shortest level lasts one settle time.
func (r *ProbeReceiver) Start(env role.Env) {
	r.Env, r.input = env, debounced{env: env, settle: r.config.GetSettleNs() / 2}
}

// Frame raises the pin, unless it is still high for an earlier frame.
func (r *ProbeReceiver) Frame(f role.Frame) {
	h, ok := numbered.Parse(f.Payload, r.config.GetToken())
	if !ok {
		return
	}
	flags := r.arrivals.Note(h.Seq)
	if flags&stamp.Duplicate == 0 && !r.high {
		waiting := r.pending
		r.seq, r.pending = h.Seq, true
		if r.raise(); r.pending && !waiting {
			r.Env.SetTimer(timeoutTimer, f.Seen+receiverTimeout)
		}
	}
	r.record(h.Seq, pb.Point_POINT_RECEIVED, f.At, f.Flags|flags)
}

// Edge follows the sender's acknowledgement.
func (r *ProbeReceiver) Edge(e role.Edge) {
	r.changed(r.input.before(e))
	r.input.edge(e, e.At)
}

// Timer believes a level, or gives up on a wire.
func (r *ProbeReceiver) Timer(id role.Timer, now int64) {
	switch {
	case id == settleTimer:
		r.changed(r.input.timer(now))
		r.raise()
	case r.input.moving:
		r.Env.SetTimer(timeoutTimer, now+r.input.settle+tail)
	case r.high:
		r.Env.Fail(errUnheard)
	case r.pending:
		r.Env.Fail(errAckStuck)
	}
}

func (r *ProbeReceiver) changed(c change) {
	if c != rose {
		return
	}
	if r.high {
		r.high = false
		r.Env.SetPin(0, false)
		r.Env.CancelTimer(timeoutTimer)
		r.record(r.seq, pb.Point_POINT_HANDSHAKE, stamp.Handshake{Number: r.acknowledged, Held: r.input.first.At - r.raisedAt}.Value(), 0)
	}
	r.acknowledged++
}

func (r *ProbeReceiver) raise() {
	if !r.pending || !r.input.low() {
		return
	}
	r.raisedAt = r.Env.SetPin(0, true)
	r.pending, r.high = false, true
	r.record(r.seq, pb.Point_POINT_RAISED, r.raisedAt, 0)
	r.Env.SetTimer(timeoutTimer, r.raisedAt+receiverTimeout)
}

// PinEcho makes its output follow its input, and records its own time between the two.
type PinEcho struct {
	recorder
	rises uint64
}

// Edge copies the level.
func (p *PinEcho) Edge(e role.Edge) {
	at := p.Env.SetPin(0, e.Rising)
	if e.Rising {
		p.record(p.rises, pb.Point_POINT_EDGE, e.At, e.Flags)
		p.record(p.rises, pb.Point_POINT_RAISED, at, 0)
		p.rises++
	}
}
