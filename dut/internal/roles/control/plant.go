package control

import (
	"errors"
	"time"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/plantproto"
	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// A sample is given up on once its timeout has passed by the shorter of these.
	patienceNs      = 500e6
	patienceSamples = 1 << 14
	// retireAtOnce spreads the records of a backlog over several releases.
	retireAtOnce = 4
)

// exchange is a way for samples to reach a controller. It hands the commands
// that come of them to the plant's actuator.
type exchange interface {
	// offer is given each sample, and how late its release is. It enters the sample with Plant.enter.
	offer(sample message, late int64)
	frame(f role.Frame)
}

// Plant runs a model against the clock, under a controller that is elsewhere.
type Plant struct {
	releases
	actuator
	config    *pb.Plant
	converter plants.Converter
	setpoint  plants.Setpoint
	every     uint64
	patience  int64

	exchange exchange // nil where commands come as PWM
	channels *overChannels
	encoder  *encoder
	pwm      *pwmInput

	row    []float64 // set-point, outputs, inputs
	sample []float64 // set-point and outputs, as the converter gives them
}

// NewPlant builds the role.
func NewPlant(config *pb.Plant) (*Plant, error) {
	model, system, err := plantproto.Plant(config.GetModel())
	if err != nil {
		return nil, err
	}
	p := &Plant{
		config: config, converter: system.Converter, every: uint64(max(config.GetOfferEvery(), 1)),
		actuator: actuator{model: model, inputs: len(system.Inputs), timeout: config.GetTimeoutNs(), zeroOnMiss: config.GetZeroOnMiss()},
		row:      make([]float64, 1+len(system.Outputs)+len(system.Inputs)),
		sample:   make([]float64, 1+len(system.Outputs)),
	}
	if p.releases, err = newReleases(config.GetReleases()); err != nil {
		return nil, err
	}
	if p.setpoint, err = plantproto.Setpoint(config.GetSetpoint()); err != nil {
		return nil, err
	}
	if p.every > p.count {
		return nil, errors.New("the plant would offer only one sample")
	}
	interval := p.period * int64(p.every)
	p.patience = p.timeout + min(patienceNs/interval, patienceSamples)*interval
	if interval > patienceNs {
		p.patience += patienceNs
	}
	impairment := config.GetImpairment()
	held, err := framesWithin(interval, p.timeout, p.patience-p.timeout, impairment.GetDelayNs(), impairment.GetJitterNs())
	if err != nil {
		return nil, err
	}
	held += maxBurst
	p.ledger.entries, p.line = make([]entry, held), make(delayLine, 0, held)
	return p, p.connect(len(system.Outputs))
}

// connect builds what joins the plant to its controller.
func (p *Plant) connect(outputs int) (err error) {
	if p.config.GetEncoder() != nil {
		if p.encoder, err = newEncoder(p.config.GetEncoder(), p.model, outputs); err != nil {
			return err
		}
	}
	switch {
	case p.config.GetPwm() != nil:
		p.pwm, err = newPWMInput(p)
	case p.config.GetLocal() != nil:
		p.exchange, err = newSideBySide(p)
	case p.config.GetChannels() != nil:
		p.channels, err = newOverChannels(p)
		p.exchange = p.channels
	default:
		p.exchange = &overLink{plant: p, codec: codec{session: p.config.GetSession()}}
	}
	return err
}

// Start makes the present instant time 0. A controller on pins has its own
// set-point and no frame to tell it the time, so then both take the round's start.
func (p *Plant) Start(env role.Env) {
	if p.pwm != nil {
		p.start(env, role.StartOf(env))
	} else {
		p.start(env, env.Now())
	}
	if p.channels != nil {
		p.channels.start(env)
	}
	if p.encoder != nil {
		env.SetTimer(pinTimer, p.origin)
	}
}

// Timer takes one release, so that a plant that is behind still looks for commands.
func (p *Plant) Timer(id role.Timer, now int64) {
	switch id {
	case releaseTimer:
		p.release(now - p.origin)
	case channelTimer:
		p.channels.device.Timer(now)
	case pinTimer:
		p.moveEncoder(now - p.origin)
	default:
		p.finish()
	}
}

func (p *Plant) release(now int64) {
	due := p.due()
	if p.pwm != nil {
		p.pwm.watch(now)
	}
	p.advanceTo(due)
	p.row[0] = p.setpoint.At(time.Duration(due))
	for i := 1; i < len(p.sample); i++ {
		p.row[i] = p.model.Output(i - 1)
	}
	diverged := !within(p.row[1:len(p.sample)], p.bound)
	if p.exchange != nil && p.next%p.every == 0 && !diverged {
		for i := range p.sample {
			p.sample[i] = p.converter.Convert(p.row[i])
		}
		p.exchange.offer(message{seq: p.next / p.every, time: due, values: p.sample}, now-due)
		p.advanceTo(due) // a controller beside the plant has answered already
	}
	for i := range p.inputs {
		p.row[len(p.sample)+i] = p.model.Input(i)
	}
	if p.encoder != nil {
		p.record(p.next, pb.ControlPoint_CONTROL_POINT_ENCODER_LAG, p.encoder.lag(), 0)
	}
	p.endRow(p.row, now-due, diverged)
	for n := 0; n < retireAtOnce && p.canRetire(due); n++ {
		p.ledger.retire(&p.releases)
	}
	if p.done() {
		p.Env.CancelTimer(pinTimer)
		p.Env.SetTimer(finishTimer, p.origin+now+p.patience)
		p.finishIfAnswered()
	}
}

// canRetire reports whether nothing more can become of the oldest sample.
func (p *Plant) canRetire(now int64) bool {
	e := p.ledger.find(p.ledger.oldest)
	switch {
	case e == nil || e.waiting:
		return false
	case e.settled() && p.ledger.oldest < p.newer:
		return true
	}
	// A sample without a command stays for its timeout, which can zero the inputs.
	return now > e.sent+p.patience
}

// enter puts a sample in the ledger.
func (p *Plant) enter(sent int64, ok bool, f fate) {
	if p.config.GetSwaps() && p.next+p.every >= p.count {
		return // no later sample will fetch its command
	}
	if p.ledger.full() {
		p.ledger.retire(&p.releases)
	}
	e := entry{sent: sent, fate: f, outcome: pb.ControlPoint_CONTROL_POINT_UNANSWERED}
	if !ok {
		e.outcome = pb.ControlPoint_CONTROL_POINT_UNSENT
	}
	p.ledger.add(e)
}

// Frame takes a command.
func (p *Plant) Frame(f role.Frame) {
	if p.exchange != nil {
		p.exchange.frame(f)
		p.finishIfAnswered()
	}
}

// Edge takes an edge of the PWM input.
func (p *Plant) Edge(e role.Edge) {
	if p.pwm != nil {
		p.pwm.edge(e)
	}
}

func (p *Plant) moveEncoder(now int64) {
	p.advanceTo(min(now, p.due())) // never past a sample that is still to be taken
	// A late tick is not made up for, so that edges keep their distance.
	p.Env.SetTimer(pinTimer, p.encoder.move(p.Env, p.origin+now)+p.encoder.tick)
}

func (p *Plant) finishIfAnswered() {
	if p.done() && (p.ledger.unanswered == 0 || p.config.GetLocal() != nil) {
		p.finish()
	}
}

func (p *Plant) finish() {
	for len(p.line) > 0 {
		c := p.line.take()
		p.apply(&c)
	}
	for !p.ledger.empty() {
		p.ledger.retire(&p.releases)
	}
	p.writeIncidents()
	p.Env.Finish()
}
