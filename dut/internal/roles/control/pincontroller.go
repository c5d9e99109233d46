package control

import (
	"errors"
	"time"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/plantproto"
	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// shortestPulse is the share of a cycle that each level is held for at least,
// so that the plant never has to wait for a steady level.
const shortestPulse = 0.01

// PinController is a motor controller as a board would be: it counts an
// encoder's edges, and drives a PWM output.
type PinController struct {
	role.Base
	config     *pb.PinController
	controller plants.Controller
	setpoint   plants.Setpoint
	decoder    decoder
	origin     int64
	due        int64 // the next sample, since origin
	duty       float64
}

// NewPinController builds the role.
func NewPinController(config *pb.PinController) (c *PinController, err error) {
	c = &PinController{config: config, duty: 0.5}
	if config.GetPwm().GetCycleNs() <= 0 || !(config.GetPwm().GetFullScale() > 0) || !(config.GetCountsPerUnit() > 0) {
		return nil, errPWM
	}
	if c.controller, err = plantproto.Controller(config.GetLaw()); err != nil {
		return nil, err
	}
	c.setpoint, err = plantproto.Setpoint(config.GetSetpoint())
	return c, err
}

// Start takes the first sample, and begins the first cycle.
func (c *PinController) Start(env role.Env) {
	c.Env, c.origin = env, role.StartOf(env)
	env.SetTimer(finishTimer, c.origin+c.config.GetDurationNs())
	c.Timer(releaseTimer, c.origin)
	c.Timer(pinTimer, c.origin)
}

// Edge counts.
func (c *PinController) Edge(e role.Edge) {
	switch {
	case e.Missed > 0:
		c.Env.Fail(errLostCount)
	case e.Input < len(c.decoder.levels):
		c.decoder.edge(e)
	}
}

var errLostCount = errors.New("the controller missed edges of the encoder, and so lost its count: lower the encoder's rate")

// Timer takes a sample, or makes an edge.
func (c *PinController) Timer(id role.Timer, _ int64) {
	pwm := c.config.GetPwm()
	switch id {
	case releaseTimer:
		measured := c.config.GetInitial() + float64(c.decoder.position())/c.config.GetCountsPerUnit()
		u := c.controller.Step(c.setpoint.At(time.Duration(c.due)) - measured)
		c.duty = min(max((u/pwm.GetFullScale()+1)/2, shortestPulse), 1-shortestPulse)
		c.due += c.config.GetLaw().GetPeriodNs()
		c.Env.SetTimer(releaseTimer, c.origin+c.due)
	case pinTimer:
		rose := c.Env.SetPin(0, true)
		c.Env.SetTimer(fallTimer, rose+int64(c.duty*float64(pwm.GetCycleNs())))
		c.Env.SetTimer(pinTimer, rose+pwm.GetCycleNs())
	case fallTimer:
		c.Env.SetPin(0, false)
	default:
		c.Env.Finish()
	}
}
