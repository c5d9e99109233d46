package worker

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"periph.io/x/conn/v3/gpio"

	"github.com/hilbench/hilbench/probes"
	"github.com/hilbench/hilbench/probes/wire"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// pins are the pins that a task has open.
type pins struct {
	wire    *wire.Wire
	inputs  []*probes.Watcher
	outputs []gpio.PinOut
}

func (p *pins) open(task *pb.Task, wireFiles []*os.File) (err error) {
	if len(wireFiles) > 0 {
		if p.wire, err = wire.Attach(wireFiles); err != nil {
			return err
		}
	}
	for _, config := range task.GetOutputs() {
		pin, err := p.find(config)
		if err == nil {
			err = pin.Out(gpio.Low)
		}
		if err != nil {
			return fmt.Errorf("pin %s: %w", config.GetName(), err)
		}
		p.outputs = append(p.outputs, pin)
	}
	for _, config := range task.GetInputs() {
		pin, err := p.find(config)
		if err == nil {
			err = pin.In(gpio.PullNoChange, gpio.BothEdges)
		}
		if err != nil {
			return fmt.Errorf("pin %s: %w", config.GetName(), err)
		}
		p.inputs = append(p.inputs, probes.Watch(pin))
	}
	return nil
}

func (p *pins) find(config *pb.Pin) (gpio.PinIO, error) {
	number, onWire := strings.CutPrefix(config.GetName(), "wire:")
	if line, err := strconv.Atoi(number); onWire && err == nil && p.wire != nil {
		return p.wire.Pin(line), nil
	}
	return nil, errors.New("this node has no such pin")
}

// details says how edges are stamped.
func (p *pins) details() []*pb.Detail {
	if len(p.inputs) == 0 {
		return nil
	}
	how := "polled"
	if p.inputs[0].Stamped() {
		how = "stamped at the source"
	}
	return []*pb.Detail{{Key: "edges", Value: how}}
}

// release leaves every output low.
func (p *pins) release() (err error) {
	for _, output := range p.outputs {
		err = errors.Join(err, output.Out(gpio.Low))
	}
	return err
}
