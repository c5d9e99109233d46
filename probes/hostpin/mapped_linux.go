package hostpin

import "periph.io/x/conn/v3/gpio"

// registers is a pin in memory that periph has mapped.
type registers interface {
	FastRead() gpio.Level
	FastOut(gpio.Level)
}

// mapped reads and writes a pin's registers with no system call. The kernel
// still claims the line and sets it up, so that no two programs drive one pin.
type mapped struct {
	gpio.PinIO
	registers registers
	activeLow gpio.Level
	output    bool
}

func (p *mapped) Read() gpio.Level { return p.registers.FastRead() != p.activeLow }

func (p *mapped) Out(level gpio.Level) error {
	if p.output {
		p.registers.FastOut(level != p.activeLow)
		return nil
	}
	err := p.PinIO.Out(level)
	p.output = err == nil
	return err
}

func (p *mapped) Halt() error {
	p.output = false
	return p.PinIO.Halt()
}
