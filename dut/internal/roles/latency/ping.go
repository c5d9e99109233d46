package latency

import (
	"github.com/hilbench/hilbench/dut/internal/pace"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/roles/numbered"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	releaseTimer role.Timer = iota
	timeoutTimer
	settleTimer
	finishTimer
)

// tail is how long a role stays after its last answer, for duplicates and transmit stamps.
const tail = 2_000_000

// Ping sends numbered frames. On a schedule it never waits for an answer, so a
// stall shows in every frame that met it.
type Ping struct {
	recorder
	config   *pb.Ping
	pacer    pace.Pacer
	payload  []byte
	arrivals numbered.Arrivals
	sent     uint64 // frames that the link took
	left     uint64 // transmit stamps so far
	waiting  bool   // back to back: the newest frame is unanswered
}

// NewPing builds the role.
func NewPing(config *pb.Ping) (*Ping, error) {
	payload, err := numbered.NewPayload(config.GetToken(), config.GetPayloadBytes())
	return &Ping{config: config, payload: payload}, err
}

// Start schedules the first frame.
func (p *Ping) Start(env role.Env) {
	p.Env = env
	p.pacer = pace.Start(p.config.GetSchedule(), env)
	env.SetTimer(releaseTimer, p.pacer.Due())
}

// Timer sends the next frame, or gives up waiting.
func (p *Ping) Timer(id role.Timer, now int64) {
	switch id {
	case releaseTimer:
		p.send()
	case timeoutTimer:
		p.goOn(now)
	default:
		p.Env.Finish()
	}
}

func (p *Ping) send() {
	release := p.pacer.Take()
	numbered.Header{Seq: release.Seq, Last: release.Last}.Put(p.payload)
	sent := p.Env.Send(role.Packet{Payload: p.payload, Tag: release.Seq})
	p.recordRelease(&p.pacer, release, sent)
	if sent.OK {
		p.sent++
	}
	switch {
	case release.Last:
		p.Env.SetTimer(finishTimer, sent.At+p.config.GetLingerNs())
	case p.pacer.BackToBack():
		p.waiting = true
		p.Env.SetTimer(timeoutTimer, sent.At+p.config.GetTimeoutNs())
	default:
		p.Env.SetTimer(releaseTimer, p.pacer.Due())
	}
}

// goOn releases the next back-to-back frame.
func (p *Ping) goOn(now int64) {
	p.waiting = false
	p.Env.CancelTimer(timeoutTimer)
	p.pacer.SkipTo(now)
	p.Env.SetTimer(releaseTimer, p.pacer.Due())
}

// Frame records an answer.
func (p *Ping) Frame(f role.Frame) {
	h, ok := numbered.Parse(f.Payload, p.config.GetToken())
	if !ok || !h.Answer || h.Seq >= p.pacer.Taken() {
		return
	}
	p.record(h.Seq, pb.Point_POINT_RECEIVED, f.At, f.Flags|p.arrivals.Note(h.Seq))
	p.completed(h.Seq, p.arrivals.Distinct(), f.Seen)
}

// Left records a transmit stamp, which is all the answer that an unanswered frame gets.
func (p *Ping) Left(l role.Left) {
	p.recorder.Left(l)
	if !p.config.GetAnswered() {
		p.left++
		p.completed(l.Tag, p.left, p.Env.Now())
	}
}

func (p *Ping) completed(seq, total uint64, now int64) {
	switch {
	case p.waiting && seq == p.pacer.Taken()-1:
		p.goOn(now)
	case p.pacer.Done() && total >= p.sent:
		p.Env.SetTimer(finishTimer, now+tail)
	}
}
