package control

import (
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/plantproto"
	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxCatchUp bounds the steps that one sample can make a swapping law take.
const maxCatchUp = 1 << 16

// law turns samples into commands, however they travel.
type law struct {
	controller plants.Controller
	period     int64
	swaps      bool

	started bool
	held    message // the newest sample, without its values
	err     float64 // its set-point minus its measurement
	command [1]float64
}

func newLaw(config *pb.ControlLaw) (*law, error) {
	controller, err := plantproto.Controller(config)
	return &law{controller: controller, period: config.GetPeriodNs(), swaps: config.GetSwaps()}, err
}

// answer returns the command that leaves when sample comes, numbered as the
// sample that it stems from. A sample that has been overtaken gets none.
func (l *law) answer(sample message) (command message, ok bool) {
	if l.started && sample.seq <= l.held.seq {
		return message{}, false
	}
	before, errBefore, started := l.held, l.err, l.started
	l.held, l.err, l.started = message{seq: sample.seq, time: sample.time}, sample.values[0]-sample.values[1], true
	if !l.swaps {
		l.command[0] = l.controller.Step(l.err)
		return message{seq: sample.seq, time: sample.time, values: l.command[:]}, true
	}
	if !started {
		return message{}, false
	}
	// Nobody sees the command between swaps, so the steps since the last can all be taken now.
	for range min((sample.time-before.time)/l.period, maxCatchUp) {
		l.command[0] = l.controller.Step(errBefore)
	}
	before.values = l.command[:]
	return before, true
}

// Controller answers a plant's samples.
type Controller struct {
	role.Base
	law   *law
	codec codec
}

// NewController builds the role.
func NewController(config *pb.Controller) (*Controller, error) {
	l, err := newLaw(config.GetLaw())
	return &Controller{law: l, codec: codec{session: config.GetSession()}}, err
}

// Frame answers a sample.
func (c *Controller) Frame(f role.Frame) {
	sample, incident := c.codec.decode(f.Payload, sampleFrame, 2, maxValues)
	if incident != noIncident {
		return
	}
	if command, ok := c.law.answer(sample); ok {
		c.Env.Send(role.Packet{Payload: c.codec.encode(commandFrame, command), Tag: command.seq})
	}
}
