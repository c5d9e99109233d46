package latency

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/role"
)

var errRestless = errors.New("the input never settles: it floats, or picks up noise (check the wire and the common ground)")

// wireTimeout bounds each half of a handshake. A wire loses nothing, so this only has to outlast a stall.
const wireTimeout = 1_000_000_000

// change is what an input turned out to have done.
type change int

const (
	unsettled change = iota
	rose
	fell
	glitched // it is back where it was
)

// debounced is a role's first input. It believes only a level that holds for
// the settle time, and uses the role's settleTimer.
type debounced struct {
	env    role.Env
	settle int64

	high   bool // the level that is believed
	moving bool
	// first is the first edge of the present or the last move. It is clean
	// where it was the only one.
	first role.Edge
	clean bool
	last  role.Edge
	// doubted says that a read has contradicted the last edge.
	doubted bool
}

// low reports whether the input is at rest and low.
func (d *debounced) low() bool { return !d.high && !d.moving }

// edge takes an edge, and does not believe it before notBefore plus the settle time.
func (d *debounced) edge(e role.Edge, notBefore int64) {
	switch {
	case !d.moving:
		d.first, d.clean = e, e.Missed == 0 && e.Rising != d.high
	case e.At-d.first.At > wireTimeout+d.settle && e.At-d.last.At < d.settle:
		d.env.Fail(errRestless)
	default:
		d.clean = false
	}
	d.moving, d.last, d.doubted = true, e, false
	d.env.SetTimer(settleTimer, max(e.At, notBefore)+d.settle)
}

// timer is for the settleTimer. It reads the pin, since edges can still be on
// their way, and the kernel can get the direction of a short one wrong.
func (d *debounced) timer(now int64) change {
	if !d.moving {
		return unsettled
	}
	level := d.env.ReadPin(0)
	if level != d.last.Rising {
		if !d.doubted {
			d.doubted = true
			d.env.SetTimer(settleTimer, now+d.settle+tail)
			return unsettled
		}
		d.clean = false
	}
	return d.believe(level)
}

// before believes a level that, by the stamps, held long enough before the
// edge e. That keeps a pulse which was over when the role came to look.
func (d *debounced) before(e role.Edge) change {
	if !d.moving || e.At-d.last.At < d.settle {
		return unsettled
	}
	return d.believe(d.last.Rising)
}

func (d *debounced) believe(level bool) change {
	was := d.high
	d.high, d.moving = level, false
	switch {
	case level == was:
		return glitched
	case level:
		return rose
	default:
		return fell
	}
}
