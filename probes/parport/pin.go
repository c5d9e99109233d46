package parport

import (
	"errors"
	"fmt"
	"io/fs"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
)

// line is where a pin lies in the port's registers.
type line struct {
	register register
	bit      uint
	inverted bool
}

func lineOf(number int) (line, bool) {
	if 2 <= number && number <= 9 {
		return line{data, uint(number - 2), false}, true
	}
	l, ok := map[int]line{
		1: {control, 0, true}, 14: {control, 1, true}, 16: {control, 2, false}, 17: {control, 3, true},
		15: {status, 3, false}, 13: {status, 4, false}, 12: {status, 5, false}, 10: {status, 6, false}, 11: {status, 7, true},
	}[number]
	return l, ok
}

type pin struct {
	port   *Port
	number int
	line
}

func (p *pin) String() string         { return p.Name() }
func (p *pin) Name() string           { return fmt.Sprintf("%s:%d", p.port.name, p.number) }
func (p *pin) Number() int            { return p.number }
func (p *pin) Halt() error            { return nil }
func (p *pin) Pull() gpio.Pull        { return gpio.PullNoChange }
func (p *pin) DefaultPull() gpio.Pull { return gpio.PullNoChange }

func (p *pin) Function() string {
	if p.register == status {
		return string(gpio.IN)
	}
	return string(gpio.OUT)
}

func (p *pin) PWM(gpio.Duty, physic.Frequency) error {
	return fmt.Errorf("%s: PWM: %w", p, errors.ErrUnsupported)
}

// WaitForEdge returns false at once, as In never enables edges.
func (p *pin) WaitForEdge(time.Duration) bool { return false }

func (p *pin) In(pull gpio.Pull, edge gpio.Edge) error {
	switch {
	case p.register != status:
		return errors.New("it is an output; a parallel port's inputs are pins 10, 11, 12, 13 and 15")
	case pull != gpio.PullNoChange:
		return errors.New("a parallel port's pull cannot be set")
	case edge != gpio.NoEdge:
		return errors.New("a parallel port's edges can only be polled")
	}
	return nil
}

// Read returns an input's level, or the level that an output is driven to.
func (p *pin) Read() gpio.Level {
	high, _ := p.Sample()
	return gpio.Level(high)
}

// Sample is Read with its error.
func (p *pin) Sample() (high bool, err error) {
	if p.port.registers == nil {
		return false, fs.ErrClosed
	}
	value, err := p.port.registers.read(p.register)
	return err == nil && (value>>p.bit&1 == 1) != p.inverted, err
}

func (p *pin) Out(level gpio.Level) error {
	mask, value := byte(1)<<p.bit, byte(0)
	if bool(level) != p.inverted {
		value = mask
	}
	switch {
	case p.port.registers == nil:
		return fs.ErrClosed
	case p.register == status:
		return errors.New("it is an input; a parallel port's outputs are pins 1 to 9, 14, 16 and 17")
	case p.register == control:
		return p.port.registers.changeControl(mask, value)
	}
	value |= p.port.data &^ mask
	if err := p.port.registers.writeData(value); err != nil {
		return err
	}
	p.port.data = value
	return nil
}
