package control

import (
	"cmp"
	"math"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// fastestPins bounds the rates that can be asked for. No host keeps it.
const fastestPins units.Frequency = 1e6

// EncoderKeys show an output as a quadrature encoder.
type EncoderKeys struct {
	Signal string `key:"signal"`
	// Counts is for one turn of an angle, and for one unit of anything else.
	Counts float64         `key:"counts"`
	Rate   units.Frequency `key:"rate"`
	A      string          `key:"a"`
	B      string          `key:"b"`
}

// SetDefaults gives a 512-line encoder.
func (k *EncoderKeys) SetDefaults() { k.Counts, k.Rate = 2048, 10_000 }

// PWMKeys take the command as a duty cycle.
type PWMKeys struct {
	Frequency units.Frequency `key:"frequency"`
	FullScale *float64        `key:"full_scale"`
	Pin       string          `key:"pin"`
}

// SetDefaults gives a frequency that a general-purpose host can follow.
func (k *PWMKeys) SetDefaults() { k.Frequency = 1000 }

func checkRate(key string, rate units.Frequency) error {
	if rate < 1 || rate > fastestPins {
		return suite.Errorf(key, "%v must be from 1Hz to %v", rate, fastestPins)
	}
	return nil
}

func (l *Loop) checkPins() error {
	switch {
	case l.Link == linkPins:
		if l.Encoder == nil {
			fill(&l.Encoder, EncoderKeys{})
			l.Encoder.SetDefaults()
		}
		if l.PWM == nil {
			fill(&l.PWM, PWMKeys{})
			l.PWM.SetDefaults()
		}
		return cmp.Or(l.checkEncoder(), l.checkPWM())
	case l.PWM != nil:
		return suite.Errorf("pwm", "commands come as PWM only with link: pins")
	case l.Encoder != nil:
		return l.checkEncoder()
	}
	return nil
}

func (l *Loop) checkEncoder() error {
	k := l.Encoder
	output, err := findOutput(l.system, "encoder.signal", &k.Signal)
	switch {
	case err != nil:
		return err
	case k.Counts <= 0:
		return suite.Errorf("encoder.counts", "it must be above 0")
	case (k.A == "") != (k.B == "") || k.A != "" && k.A == k.B:
		return suite.Errorf("encoder", "a and b must name two different pins")
	case output != 0 && l.Link == linkPins && l.law != nil:
		return suite.Errorf("encoder.signal", "the controller reads the encoder, so it must show the output under control, %s", l.Plant.Output)
	}
	l.plant.Encoder = &pb.Encoder{Output: int32(output), CountsPerUnit: k.Counts, TickNs: int64(k.Rate.Period())}
	if l.system.Outputs[output].Unit == "rad" {
		l.plant.Encoder.CountsPerUnit /= 2 * math.Pi
	}
	return checkRate("encoder.rate", k.Rate)
}

func (l *Loop) checkPWM() error {
	k := l.PWM
	if err := checkRate("pwm.frequency", k.Frequency); err != nil {
		return err
	}
	cycle := k.Frequency.Period()
	switch {
	case fill(&k.FullScale, cmp.Or(l.reference.GetLimit(), l.system.InputLimit)) <= 0:
		return suite.Errorf("pwm.full_scale", "give the command that a duty of 100%% stands for, above 0")
	case l.Swap != nil:
		return suite.Errorf("swap", "pins carry no frames to swap")
	case l.Replay != "":
		return suite.Errorf("replay", "pins carry no frames to replay")
	case l.OnMiss != "hold":
		return suite.Errorf("on_miss", "a PWM signal is never missed: a steady level is a duty of 0%% or 100%%")
	}
	l.plant.Pwm = &pb.Pwm{CycleNs: int64(cycle), FullScale: *k.FullScale}
	return cmp.Or(checkWait("period", *l.Period, cycle), checkWait("delay", l.Delay, cycle), checkWait("jitter", l.Jitter, cycle))
}

// ownPins gives the plant the pins that the suite names, for a device that is no node.
func (l *Loop) ownPins(layout rig.Layout, plant rig.Task) (err error) {
	find := func(key, name string) *pb.Pin {
		pin, notFound := layout.Pin(plant.Node, name)
		if name == "" {
			err = cmp.Or(err, suite.Errorf(key, "name the pin of node %s that your device is wired to", plant.Node))
		} else if notFound != nil {
			err = cmp.Or(err, suite.Errorf(key, "%w", notFound))
		}
		return pin
	}
	if l.Encoder != nil {
		plant.Task.Outputs = []*pb.Pin{find("encoder.a", l.Encoder.A), find("encoder.b", l.Encoder.B)}
	}
	if l.PWM != nil {
		plant.Task.Inputs = []*pb.Pin{find("pwm.pin", l.PWM.Pin)}
	}
	return err
}

// pinController returns the bench's own controller, wired to the plant by the rig.
func (l *Loop) pinController(layout rig.Layout, plant *rig.Task) (rig.Task, error) {
	if l.Encoder.A != "" || l.PWM.Pin != "" {
		return rig.Task{}, suite.Errorf("link", "the bench's own controller uses the rig's wires; pins are named only for controller: {model: external}")
	}
	ends, err := l.Resolve(layout.Nodes, "the rig")
	if err != nil {
		return rig.Task{}, err
	}
	there, back := layout.WiresBetween(ends.From, ends.To), layout.WiresBetween(ends.To, ends.From)
	if len(there) < 2 || len(back) < 1 {
		return rig.Task{}, kind.Lacks("link", "two wires from node %s to node %s, and one back", ends.From, ends.To)
	}
	plant.Node = ends.From
	plant.Task.Outputs, plant.Task.Inputs = []*pb.Pin{there[0].Output, there[1].Output}, []*pb.Pin{back[0].Input}

	controller := &pb.PinController{
		Law: l.law, Setpoint: l.plant.GetSetpoint(), Pwm: l.plant.GetPwm(),
		CountsPerUnit: l.plant.GetEncoder().GetCountsPerUnit(), DurationNs: int64(*l.Duration + outlast),
	}
	for i, x := range l.system.Initial {
		controller.Initial += l.system.C[0][i] * x
	}
	return rig.Task{Node: ends.To, Leads: true, Task: &pb.Task{
		Role:   &pb.Role{Role: &pb.Role_PinController{PinController: controller}},
		Inputs: []*pb.Pin{there[0].Input, there[1].Input}, Outputs: []*pb.Pin{back[0].Output}, ExpectedRecords: 1,
	}}, nil
}

// outlast is how much longer than the plant its controller drives the PWM signal.
const outlast = 50 * units.Millisecond
