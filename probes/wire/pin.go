package wire

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"

	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/probes"
)

// pin is one process's end of a line.
//
// The bell is an eventfd that all share and nobody empties. Each reader hears
// it through an edge-triggered epoll of its own, its ear, so that no reader can
// take a wake-up from another.
type pin struct {
	number    int
	line      *line
	bell, ear int // ear is −1 until In

	next   uint64 // the number of the first unread edge
	wanted gpio.Edge
	armed  bool
	epoch  uint32
}

var _ probes.EdgeSource = (*pin)(nil)

func (p *pin) String() string         { return p.Name() }
func (p *pin) Name() string           { return "wire:" + strconv.Itoa(p.number) }
func (p *pin) Number() int            { return p.number }
func (p *pin) Function() string       { return "" }
func (p *pin) Pull() gpio.Pull        { return gpio.PullNoChange }
func (p *pin) DefaultPull() gpio.Pull { return gpio.PullNoChange }
func (p *pin) Read() gpio.Level       { return gpio.Level(p.line.high()) }

func (p *pin) PWM(gpio.Duty, physic.Frequency) error {
	return fmt.Errorf("%s: PWM: %w", p, errors.ErrUnsupported)
}

// In forgets all earlier edges. Only WaitForEdge heeds edge; a wire has no pull.
func (p *pin) In(_ gpio.Pull, edge gpio.Edge) error {
	if p.ear < 0 {
		ear, err := listen(p.bell)
		if err != nil {
			return fmt.Errorf("%s: %w", p, err)
		}
		p.ear = ear
	}
	p.next, p.wanted = p.line.edges.Load(), edge
	return nil
}

func (p *pin) Out(level gpio.Level) error {
	if p.Read() != level && p.line.toggle(clock.Now()) {
		return ring(p.bell)
	}
	return nil
}

// Halt undoes In. It leaves the level alone.
func (p *pin) Halt() error {
	if p.ear < 0 {
		return nil
	}
	p.Disarm()
	ear := p.ear
	p.ear = -1
	return closeEar(ear)
}

func (p *pin) NextEdge() (e probes.Edge, ok bool, err error) {
	if p.ear < 0 {
		return e, false, fmt.Errorf("%s is not an input", p)
	}
	e, p.next, ok = p.line.edge(p.next)
	return e, ok, nil
}

func (p *pin) Arm() int {
	p.Disarm()
	forget(p.ear)
	p.armed, p.epoch = true, p.line.arm()
	return p.ear
}

func (p *pin) Disarm() {
	if p.armed {
		p.line.disarm(p.epoch)
		p.armed = false
	}
}

func (p *pin) WaitForEdge(timeout time.Duration) bool {
	return p.ear >= 0 && probes.Await(p, p.wanted, timeout)
}
