// Package hostpin opens this host's real pins by name:
//
//	GPIO17, P1_11   a pin as periph names it; memory-mapped where periph can
//	gpiochip0:17    a GPIO chip, by its name or label, and a line of it
//	parport0:2      a parallel port and a pin of its connector
//
// A pin's High is its active level, and Low its safe one.
package hostpin

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"periph.io/x/conn/v3/gpio"

	"github.com/hilbench/hilbench/probes/parport"
)

// Options say how a pin is used. The zero value suits a plain jumper wire.
type Options struct {
	// ActiveLow makes High 0 V.
	ActiveLow bool
	// Pull is an input's resistor. PullNoChange pulls a GPIO line to its inactive level.
	Pull gpio.Pull
	// KernelEdges has the kernel stamp an input's edges, which makes it a probes.EdgeSource.
	KernelEdges bool
}

// Set holds open pins. The zero value is empty. It is for one goroutine at a time.
type Set struct {
	ports map[string]*parport.Port
	open  []opened
}

// opened is a pin that was found.
type opened struct {
	gpio.PinIO
	id     string // the same under each of the pin's names
	driver string
	pulls  bool
	output bool
}

// Input claims a pin as an input.
func (s *Set) Input(name string, o Options) (gpio.PinIn, error) {
	return s.add(name, o, func(p *opened) error {
		pull := o.Pull
		if pull == gpio.PullNoChange && p.pulls {
			if pull = gpio.PullDown; o.ActiveLow {
				pull = gpio.PullUp
			}
		}
		if o.KernelEdges {
			return p.In(pull, gpio.BothEdges)
		}
		return p.In(pull, gpio.NoEdge)
	})
}

// Output claims a pin as an output, at its safe level.
func (s *Set) Output(name string, o Options) (gpio.PinOut, error) {
	return s.add(name, Options{ActiveLow: o.ActiveLow}, func(p *opened) error {
		p.output = true
		return p.Out(gpio.Low)
	})
}

func (s *Set) add(name string, o Options, claim func(*opened) error) (gpio.PinIO, error) {
	p, err := s.find(name, o)
	if err != nil {
		return nil, fmt.Errorf("pin %s: %w", name, err)
	}
	if i := slices.IndexFunc(s.open, func(other opened) bool { return other.id == p.id }); i >= 0 {
		return nil, fmt.Errorf("pin %s: it is already in use here, as %s", name, s.open[i].Name())
	}
	if err := claim(&p); err != nil {
		return nil, errors.Join(fmt.Errorf("pin %s: %w", name, err), p.Halt())
	}
	s.open = append(s.open, p)
	return p.PinIO, nil
}

// Driver says how one of the set's pins is reached, as in "memory-mapped".
// It is empty for any other pin.
func (s *Set) Driver(pin fmt.Stringer) string {
	for _, p := range s.open {
		if p.PinIO == pin {
			return p.driver
		}
	}
	return ""
}

// Close sets every output to its safe level, and then releases all pins.
func (s *Set) Close() (err error) {
	for _, p := range s.open {
		if p.output {
			if failed := p.Out(gpio.Low); failed != nil {
				err = errors.Join(err, fmt.Errorf("pin %s is not at its safe level: %w", p.Name(), failed))
			}
		}
	}
	for _, p := range s.open {
		err = errors.Join(err, p.Halt())
	}
	for _, port := range s.ports {
		err = errors.Join(err, port.Close())
	}
	*s = Set{}
	return err
}

// find is the table of drivers.
func (s *Set) find(name string, o Options) (opened, error) {
	colon := strings.LastIndexByte(name, ':')
	if colon < 0 {
		return findNamed(name, o)
	}
	device := name[:colon]
	number, err := strconv.Atoi(name[colon+1:])
	if err != nil {
		return opened{}, errors.New("a number belongs after the colon, as in gpiochip0:17 or parport0:2")
	}
	if port, ok := strings.CutPrefix(device, "parport"); ok && strings.Trim(port, "0123456789") == "" {
		return s.findOnPort(device, number, o)
	}
	return findOnChip(device, number, name, o)
}

func (s *Set) findOnPort(device string, number int, o Options) (opened, error) {
	if s.ports[device] == nil {
		port, err := parport.Open("/dev/" + device)
		if err != nil {
			return opened{}, err
		}
		if s.ports == nil {
			s.ports = map[string]*parport.Port{}
		}
		s.ports[device] = port
	}
	pin, err := s.ports[device].Pin(number)
	if err != nil {
		return opened{}, err
	}
	return opened{PinIO: withPolarity(pin, o), id: pin.Name(), driver: "ppdev"}, nil
}
