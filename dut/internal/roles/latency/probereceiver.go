package latency

import (
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/roles/numbered"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// ProbeReceiver raises its pin when a frame arrives, and lowers it when the
// sender acknowledges. It records its own time from stamp to pin, which the
// coordinator takes out.
type ProbeReceiver struct {
	recorder
	config       *pb.ProbeReceiver
	arrivals     numbered.Arrivals
	high         bool
	acknowledged bool
	pending      bool // seq waits for the last handshake to end
	seq          uint64
	handshakes   int64
}

// NewProbeReceiver builds the role.
func NewProbeReceiver(config *pb.ProbeReceiver) *ProbeReceiver {
	return &ProbeReceiver{config: config}
}

// Frame raises the pin, unless it is still high for an earlier frame.
func (r *ProbeReceiver) Frame(f role.Frame) {
	h, ok := numbered.Parse(f.Payload, r.config.GetToken())
	if !ok {
		return
	}
	flags := r.arrivals.Note(h.Seq)
	if flags&stamp.Duplicate == 0 && !r.high {
		r.seq, r.pending = h.Seq, true
		r.raise()
	}
	r.record(h.Seq, pb.Point_POINT_RECEIVED, f.At, f.Flags|flags)
}

// Edge follows the sender's acknowledgement.
func (r *ProbeReceiver) Edge(e role.Edge) {
	r.acknowledged = e.Rising
	if e.Rising && r.high {
		r.high = false
		r.Env.SetPin(0, false)
	}
	r.raise()
}

func (r *ProbeReceiver) raise() {
	if !r.pending || r.acknowledged {
		return
	}
	at := r.Env.SetPin(0, true)
	r.pending, r.high = false, true
	r.record(r.seq, pb.Point_POINT_HANDSHAKE, r.handshakes, 0)
	r.record(r.seq, pb.Point_POINT_RAISED, at, 0)
	r.handshakes++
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
