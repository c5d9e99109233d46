package hostpin

import (
	"periph.io/x/conn/v3/gpio"

	"github.com/hilbench/hilbench/probes"
)

// inverted makes a polled pin active-low.
type inverted struct {
	gpio.PinIO
	sampler probes.Sampler // nil where the pin has none
}

func withPolarity(pin gpio.PinIO, o Options) gpio.PinIO {
	if !o.ActiveLow {
		return pin
	}
	sampler, _ := pin.(probes.Sampler)
	return &inverted{pin, sampler}
}

func (p *inverted) Read() gpio.Level           { return !p.PinIO.Read() }
func (p *inverted) Out(level gpio.Level) error { return p.PinIO.Out(!level) }

func (p *inverted) Sample() (bool, error) {
	if p.sampler == nil {
		return bool(p.Read()), nil
	}
	high, err := p.sampler.Sample()
	return !high, err
}
