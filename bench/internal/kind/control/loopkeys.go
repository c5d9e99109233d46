package control

import (
	"math"

	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Loop holds the keys of kind control-loop.
type Loop struct {
	Shared
	Controller ControllerKeys  `key:"controller" settings:"set"`
	Reference  *ControllerKeys `key:"reference" settings:"set"`
	Setpoint   SetpointKeys    `key:"setpoint"`
	Timeout    *units.Duration `key:"timeout"`
	OnMiss     string          `key:"on_miss" oneof:"hold,zero"`
	Band       units.Ratio     `key:"band"`
	Encoder    *EncoderKeys    `key:"encoder"`
	PWM        *PWMKeys        `key:"pwm"`
	Replay     string          `key:"replay"`
	ChannelKeys

	plant *pb.Plant
	// law is nil for an external controller, and reference where there is no ideal loop to compare with.
	law, reference *pb.ControlLaw
}

func newLoop() suite.Params {
	return &Loop{Shared: defaultShared("linix"), Setpoint: SetpointKeys{Shape: "step"}, OnMiss: "hold", Band: 0.02}
}

// Check builds the plant's role, and fills in the keys that were left out.
func (l *Loop) Check() (err error) {
	if err := l.check(linkNone, linkPins); err != nil {
		return err
	}
	if l.Band <= 0 || l.Band >= 1 {
		return suite.Errorf("band", "%v must be above 0%% and below 100%%", l.Band)
	}
	if err := l.checkControllers(); err != nil {
		return err
	}
	usualTimeout := l.interval() + l.Delay + l.Jitter
	if l.Swap != nil {
		usualTimeout += *l.Swap // a command waits for the next swap
	}
	if l.Timeout != nil {
		if err := checkWait("timeout", *l.Timeout, l.interval()); err != nil {
			return err
		}
	}
	l.plant = &pb.Plant{
		OfferEvery: uint32(l.interval() / *l.Period), Swaps: l.Swap != nil, Impairment: l.impairment(),
		TimeoutNs: int64(fill(&l.Timeout, usualTimeout)), ZeroOnMiss: l.OnMiss == "zero",
	}
	if l.plant.Setpoint, err = l.Setpoint.describe(l.model, *l.Period, *l.Duration); err != nil {
		return err
	}
	l.plant.Releases = l.releases(math.Abs(l.Setpoint.Offset) + math.Abs(*l.Setpoint.Amplitude))
	if l.plant.Model, err = l.Plant.describe(l.system, *l.Period); err != nil {
		return err
	}
	if l.Load != nil && (l.Link == linkPins || l.law == nil) {
		return suite.Errorf("load", "a load runs between two nodes, so it needs the bench's own controller across a device")
	}
	if err := l.checkChannel(); err != nil {
		return err
	}
	return l.checkPins()
}

func (l *Loop) checkControllers() (err error) {
	if l.law, err = l.Controller.law("controller", l.model, *l.Period); err != nil {
		return err
	}
	l.reference = l.law
	if l.Reference != nil {
		if l.reference, err = l.Reference.law("reference", l.model, *l.Period); err != nil {
			return err
		}
		if l.reference == nil {
			return suite.Errorf("reference", "the reference is computed, so its model is pid or incremental-pid")
		}
	}
	if inputs := len(l.system.Inputs); inputs > 1 && (l.reference != nil || l.Link == linkPins) {
		return suite.Errorf("controller", "the plant has %d inputs, and a PID or a PWM signal drives one: use your own controller over UDP", inputs)
	}
	if l.Swap != nil && (*l.Swap%*l.Period != 0 || *l.Swap / *l.Period > mostSteps) {
		return suite.Errorf("swap", "%v must be a whole number of periods of %v, and at most %d", *l.Swap, *l.Period, mostSteps)
	}
	if l.law != nil {
		l.law.Swaps = l.Swap != nil
		return nil
	}
	switch {
	case l.Swap != nil:
		return suite.Errorf("swap", "your own controller keeps its own rate: set period to the time between frames")
	case l.Replay != "":
		return suite.Errorf("replay", "a replay needs a model of the controller: pid or incremental-pid")
	case l.Link == linkPins && l.Controller.Address != "":
		return suite.Errorf("controller.address", "a controller on pins has no address")
	case l.Link == linkPins:
		return nil
	case l.Medium != nil:
		return suite.Errorf("medium", "your own controller is reached over the host's real network; inject delay, jitter and loss instead")
	case l.Link != "udp" && l.Link != "udp6":
		return suite.Errorf("link", "your own controller is reached by udp, udp6 or pins, not by %s", l.Link)
	}
	_, _, err = l.Controller.hostAndPort()
	return err
}

// mostSteps bounds a controller's steps between two swaps.
const mostSteps = 10_000
