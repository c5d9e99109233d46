package control

import (
	"errors"
	"time"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/plantproto"
	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxLead is how many swaps the other half can be ahead without one being lost.
const maxLead = 1 << 12

// Half runs part of a plant. It takes each step at the step's end, with the
// newest state of the other half that is no newer than the step's start. So
// a state has one period to cross the network before anything differs from
// the plant on one node.
type Half struct {
	releases
	config   *pb.Half
	model    *plants.Plant
	inputs   int
	outputs  []float64
	codec    codec
	line     delayLine
	inUse    uint64 // the release of the other half whose outputs are the inputs
	nextSwap int64
}

// NewHalf builds the role.
func NewHalf(config *pb.Half) (*Half, error) {
	model, system, err := plantproto.Plant(config.GetModel())
	if err != nil {
		return nil, err
	}
	h := &Half{
		config: config, model: model, inputs: len(system.Inputs),
		outputs: make([]float64, len(system.Outputs)), codec: codec{session: config.GetSession()},
	}
	if h.releases, err = newReleases(config.GetReleases()); err != nil || config.GetSwapNs() == 0 {
		return h, err
	}
	if config.GetSwapNs() < h.period || len(config.GetInitialInputs()) != h.inputs {
		return nil, errors.New("a half needs the other's first state, and a swap no shorter than its period")
	}
	for i, v := range config.GetInitialInputs() {
		model.SetInput(i, v)
	}
	held, err := framesWithin(config.GetSwapNs(), config.GetImpairment().GetDelayNs(), config.GetImpairment().GetJitterNs())
	h.line = make(delayLine, 0, held+maxLead)
	return h, err
}

// Start takes the round's start as time 0, as the other half does.
func (h *Half) Start(env role.Env) { h.start(env, role.StartOf(env)) }

// Timer takes one step.
func (h *Half) Timer(_ role.Timer, now int64) {
	due := h.due()
	late := now - h.origin - due
	for h.line.dueBy(due) {
		if c := h.line.take(); c.seq > h.inUse {
			h.inUse = c.seq
			for i, v := range c.values[:h.inputs] {
				h.model.SetInput(i, v)
			}
		}
	}
	h.model.AdvanceTo(time.Duration(due))
	for i := range h.outputs {
		h.outputs[i] = h.model.Output(i)
	}
	if swap := h.config.GetSwapNs(); swap > 0 {
		if due >= h.nextSwap {
			h.nextSwap += swap
			h.Env.Send(role.Packet{Payload: h.codec.encode(stateFrame, message{seq: h.next, time: due, values: h.outputs}), Tag: h.next})
		}
		if h.next > 0 {
			h.record(h.next, pb.ControlPoint_CONTROL_POINT_STATE_AGE, int64(h.next-1-h.inUse)*h.period, 0)
		}
	}
	if h.endRow(h.outputs, late, !within(h.outputs, h.bound)); h.done() {
		h.Env.Finish()
	}
}

// Frame takes a state of the other half.
func (h *Half) Frame(f role.Frame) {
	state, incident := h.codec.decode(f.Payload, stateFrame, h.inputs, h.inputs)
	if incident != noIncident {
		h.note(incident, 1)
		return
	}
	fate := drawFate(h.config.GetImpairment(), h.Env.Rand())
	if fate.lost || state.seq >= h.count {
		return
	}
	usable := int64(state.seq+1) * h.period
	if fate.delay > 0 {
		usable = max(usable, f.At-h.origin+fate.delay)
	}
	h.line.add(usable, state.seq, state.values) // one that finds no room shows in the state's age
}
