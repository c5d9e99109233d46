package control

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// steadyCycles is how long a level must last to mean a duty of 0 % or 100 %.
const steadyCycles = 2

var errPWM = errors.New("a PWM signal needs a cycle and a full scale")

// pwmInput measures each cycle from one rising edge to the next, and makes its
// duty the plant's first input from the cycle's end on.
type pwmInput struct {
	plant      *Plant
	cycle      int64
	fullScale  float64
	rose, fell int64
	rising     bool  // the newest edge
	measuring  bool  // rose began a cycle, and no edge has been missed since
	steadyAt   int64 // when the level counts as steady; 0 where it has, or no edge has come
	commands   uint64
}

func newPWMInput(p *Plant) (*pwmInput, error) {
	w := &pwmInput{plant: p, cycle: p.config.GetPwm().GetCycleNs(), fullScale: p.config.GetPwm().GetFullScale()}
	if w.cycle <= 0 || !(w.fullScale > 0) {
		return nil, errPWM
	}
	impairment := p.config.GetImpairment()
	held, err := framesWithin(w.cycle, p.period, patienceNs/8, impairment.GetDelayNs(), impairment.GetJitterNs())
	p.line = make(delayLine, 0, 2*held)
	return w, err
}

func (w *pwmInput) edge(e role.Edge) {
	p := w.plant
	p.note(pb.Incident_INCIDENT_PWM_EDGE, 1)
	p.note(pb.Incident_INCIDENT_PWM_EDGE_MISSED, int64(e.Missed))
	at := e.At - p.origin
	w.measuring = w.measuring && e.Missed == 0 && e.Rising != w.rising
	// From when it was seen, since after a stall more edges may be waiting behind it.
	w.rising, w.steadyAt = e.Rising, p.Env.Now()-p.origin+steadyCycles*w.cycle
	if !e.Rising {
		w.fell = at
		return
	}
	if w.measuring && at > w.rose {
		w.command(at, float64(w.fell-w.rose)/float64(at-w.rose))
	}
	w.rose, w.measuring = at, true
}

// watch notices a signal that has stopped changing.
func (w *pwmInput) watch(now int64) {
	if w.steadyAt == 0 || now < w.steadyAt {
		return
	}
	duty := 0.0
	if w.rising {
		duty = 1
	}
	w.command(w.steadyAt, duty)
	w.steadyAt, w.measuring = 0, false
}

func (w *pwmInput) command(at int64, duty float64) {
	p := w.plant
	f := drawFate(p.config.GetImpairment(), p.Env.Rand())
	if !f.lost && !p.line.add(max(at+f.delay, p.now()), w.commands, []float64{(2*duty - 1) * w.fullScale}) {
		p.note(pb.Incident_INCIDENT_PWM_EDGE_MISSED, 2)
	}
	w.commands++
}
