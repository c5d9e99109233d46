package worker

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"periph.io/x/conn/v3/gpio"

	"github.com/hilbench/hilbench/probes"
	"github.com/hilbench/hilbench/probes/hostpin"
	"github.com/hilbench/hilbench/probes/wire"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const wirePrefix = "wire:"

// pins are the pins that a task has open.
type pins struct {
	wire    *wire.Wire
	host    hostpin.Set
	inputs  []*probes.Watcher
	outputs []gpio.PinOut
	real    []*probes.Watcher // the inputs that are not on the shared-memory wire
	// details say how each pin is reached, and how its edges are stamped.
	details []*pb.Detail
}

func (p *pins) open(task *pb.Task, wireFiles []*os.File) (err error) {
	if len(wireFiles) > 0 {
		if p.wire, err = wire.Attach(wireFiles); err != nil {
			return err
		}
	}
	for _, config := range task.GetOutputs() {
		pin, err := p.output(config)
		if err != nil {
			return err
		}
		p.outputs = append(p.outputs, pin)
		p.note("output", pin)
	}
	for _, config := range task.GetInputs() {
		pin, err := p.input(config)
		if err != nil && !config.GetOptional() {
			return err
		} else if err != nil {
			pin = gpio.INVALID // it reads low
		}
		p.inputs = append(p.inputs, probes.Watch(pin))
		if !onWire(config) {
			p.real = append(p.real, p.inputs[len(p.inputs)-1])
		}
		p.note("input", pin)
	}
	if stamping := p.stamping(task); stamping != "" {
		p.details = append(p.details, &pb.Detail{Key: "edges", Value: stamping})
	}
	return nil
}

func (p *pins) output(config *pb.Pin) (gpio.PinOut, error) {
	if !onWire(config) {
		return p.host.Output(config.GetName(), options(config))
	}
	pin, err := p.wireLine(config)
	if err != nil {
		return nil, err
	}
	return pin, pin.Out(gpio.Low)
}

func (p *pins) input(config *pb.Pin) (gpio.PinIn, error) {
	if !onWire(config) {
		return p.host.Input(config.GetName(), options(config))
	}
	pin, err := p.wireLine(config)
	if err != nil {
		return nil, err
	}
	return pin, pin.In(gpio.PullNoChange, gpio.BothEdges)
}

func onWire(config *pb.Pin) bool { return strings.HasPrefix(config.GetName(), wirePrefix) }

func (p *pins) wireLine(config *pb.Pin) (gpio.PinIO, error) {
	line, err := strconv.Atoi(strings.TrimPrefix(config.GetName(), wirePrefix))
	switch {
	case p.wire == nil:
		return nil, fmt.Errorf("pin %s: only the nodes of the local rig have a shared-memory wire", config.GetName())
	case err != nil || line < 0 || line >= p.wire.Lines():
		return nil, fmt.Errorf("pin %s: the shared-memory wire has lines 0 to %d", config.GetName(), p.wire.Lines()-1)
	case config.GetActiveLow():
		return nil, fmt.Errorf("pin %s: the shared-memory wire cannot be active_low", config.GetName())
	}
	return p.wire.Pin(line), nil
}

func options(config *pb.Pin) hostpin.Options {
	pulls := map[pb.Pull]gpio.Pull{pb.Pull_PULL_UP: gpio.PullUp, pb.Pull_PULL_DOWN: gpio.PullDown, pb.Pull_PULL_FLOAT: gpio.Float}
	return hostpin.Options{ActiveLow: config.GetActiveLow(), Pull: pulls[config.GetPull()], KernelEdges: config.GetKernelEdges()}
}

func (p *pins) note(use string, pin fmt.Stringer) {
	if driver := p.host.Driver(pin); driver != "" {
		p.details = append(p.details, &pb.Detail{Key: use + " " + pin.String(), Value: driver})
	}
}

// stamping lists the ways in which the inputs' edges are stamped.
func (p *pins) stamping(task *pb.Task) string {
	var ways []string
	for i, input := range p.inputs {
		way := "stamped by the kernel"
		if !input.Stamped() {
			way = "polled"
		} else if onWire(task.GetInputs()[i]) {
			way = "stamped at the source"
		}
		if !slices.Contains(ways, way) {
			ways = append(ways, way)
		}
	}
	return strings.Join(ways, ", ")
}

// warnings say where the way of waiting spoils the stamps of edges.
func (p *pins) warnings(wait pb.Wait) []string {
	if wait == pb.Wait_WAIT_SPIN || !slices.ContainsFunc(p.inputs, func(w *probes.Watcher) bool { return !w.Stamped() }) {
		return nil
	}
	return []string{"a polled pin is read only about each 50 µs while its thread sleeps, which blurs its edges (use wait: spin on a free core, or edges=kernel)"}
}

// forget drops the edges that real inputs saw while the other nodes were still claiming their outputs.
func (p *pins) forget() {
	const queued = 1024 // the most that the kernel keeps
	for _, input := range p.real {
		for range queued {
			if _, ok, _ := input.Poll(); !ok { // an error shows again in the round
				break
			}
		}
	}
}

// release leaves every output at its safe level.
func (p *pins) release() (err error) {
	for _, output := range p.outputs {
		if p.host.Driver(output) == "" {
			err = errors.Join(err, output.Out(gpio.Low))
		}
	}
	return errors.Join(err, p.host.Close())
}

// Secure sets a task's real outputs to their safe levels. It is for the node,
// after the task's worker has died without doing so.
func Secure(task *pb.Task) (err error) {
	var host hostpin.Set
	for _, config := range task.GetOutputs() {
		if !onWire(config) {
			_, failed := host.Output(config.GetName(), options(config))
			err = errors.Join(err, failed)
		}
	}
	return errors.Join(err, host.Close())
}
