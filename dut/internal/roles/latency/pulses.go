package latency

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxInputs is above the inputs of any task. Reading one that the task lacks fails it.
const maxInputs = 1 << 12

// Monitor stamps every edge of its inputs.
type Monitor struct {
	recorder
	inputs int
}

// NewMonitor builds the role.
func NewMonitor(config *pb.Monitor) *Monitor {
	return &Monitor{inputs: int(min(config.GetInputs(), maxInputs))}
}

// Start records each input's level.
func (m *Monitor) Start(env role.Env) {
	m.Env = env
	for input := range m.inputs {
		var level int64
		if env.ReadPin(input) {
			level = 1
		}
		m.recordPin(uint64(input), pb.PinPoint_PIN_POINT_LEVEL, level, 0)
	}
}

// Edge records the edge.
func (m *Monitor) Edge(e role.Edge) {
	if e.Missed > 0 {
		m.recordPin(uint64(e.Input), pb.PinPoint_PIN_POINT_MISSED, int64(e.Missed), 0)
	}
	point := pb.PinPoint_PIN_POINT_FALL
	if e.Rising {
		point = pb.PinPoint_PIN_POINT_RISE
	}
	m.recordPin(uint64(e.Input), point, e.At, e.Flags)
}

// Pulser raises its output on a grid of its own clock. After a late pulse it
// goes back to the grid, and never catches up.
type Pulser struct {
	*Monitor
	period int64
	left   uint64
	due    int64
}

// NewPulser builds the role.
func NewPulser(config *pb.Pulser) (*Pulser, error) {
	if config.GetPeriodNs() <= 0 {
		return nil, errors.New("a pulser needs a period")
	}
	return &Pulser{Monitor: NewMonitor(config.GetMonitor()), period: config.GetPeriodNs(), left: config.GetCount()}, nil
}

// Start lays the grid.
func (p *Pulser) Start(env role.Env) {
	p.Monitor.Start(env)
	p.due = env.Now()
	p.next(p.due + p.period/2)
}

// Timer makes an edge.
func (p *Pulser) Timer(id role.Timer, _ int64) {
	switch id {
	case releaseTimer:
		p.left--
		p.Env.SetTimer(timeoutTimer, p.Env.SetPin(0, true)+p.period/2)
	case timeoutTimer:
		p.next(p.Env.SetPin(0, false) + p.period/4)
	default:
		p.Env.Finish()
	}
}

// next schedules a pulse at the grid's first instant from earliest on, outside a rest.
func (p *Pulser) next(earliest int64) {
	if p.left == 0 {
		p.Env.SetTimer(finishTimer, earliest)
		return
	}
	earliest = p.Env.Resume(earliest)
	p.due += (earliest - p.due + p.period - 1) / p.period * p.period
	p.Env.SetTimer(releaseTimer, p.due)
}

// FramePulser answers any frame with a pulse, as a device under test would.
type FramePulser struct {
	recorder
	width  int64
	frames uint64
}

// NewFramePulser builds the role.
func NewFramePulser(config *pb.FramePulser) *FramePulser {
	return &FramePulser{width: config.GetWidthNs()}
}

// Frame raises the output. Frames are recorded in the order of their arrival.
func (p *FramePulser) Frame(f role.Frame) {
	p.Env.SetTimer(timeoutTimer, p.Env.SetPin(0, true)+p.width)
	p.record(p.frames, pb.Point_POINT_RECEIVED, f.At, f.Flags)
	p.frames++
}

// Timer lowers it.
func (p *FramePulser) Timer(role.Timer, int64) { p.Env.SetPin(0, false) }
