package control

import (
	"errors"
	"math"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// encoder shows an output on pins A and B, which start low. A leads while the output rises.
type encoder struct {
	model   *plants.Plant
	output  int
	scale   float64
	initial float64
	tick    int64
	shown   int64
}

func newEncoder(config *pb.Encoder, model *plants.Plant, outputs int) (*encoder, error) {
	e := &encoder{model: model, output: int(config.GetOutput()), scale: config.GetCountsPerUnit(), tick: config.GetTickNs()}
	if e.output < 0 || e.output >= outputs || !(e.scale > 0) || e.tick <= 0 {
		return nil, errors.New("an encoder needs an output of the plant, a resolution and a rate")
	}
	e.initial = model.Output(e.output)
	return e, nil
}

// lag returns how many counts are still to be shown, with their sign.
func (e *encoder) lag() int64 {
	const farthest = 1 << 52
	counts := math.Round((e.model.Output(e.output) - e.initial) * e.scale)
	if math.IsNaN(counts) {
		return 0
	}
	return int64(min(max(counts, -farthest), farthest)) - e.shown
}

// move shows one count more of the way to the output. It returns the stamp of
// the edge, or now where there was none to show.
func (e *encoder) move(env role.Env, now int64) int64 {
	lag := e.lag()
	if lag == 0 {
		return now
	}
	lower := e.shown
	if lag > 0 {
		e.shown++
	} else {
		e.shown--
		lower--
	}
	// Counts 0 to 3 are AB = 00, 10, 11 and 01.
	if lower&1 == 0 {
		return env.SetPin(0, (e.shown+1)&2 != 0)
	}
	return env.SetPin(1, e.shown&2 != 0)
}

// decoder counts an encoder's edges. The edges of each pin come in order, but a
// driver that is behind does not keep the order between the two. So an edge is
// only counted for good once a later one of the other pin has come.
type decoder struct {
	count  int64
	levels [2]bool
	// waiting is a queue of the stamps of edges of one pin.
	waiting     [1024]int64
	first, size int
	pin         int
}

func (d *decoder) edge(e role.Edge) {
	for d.size > 0 && d.pin != e.Input && d.waiting[d.first] <= e.At || d.size == len(d.waiting) {
		d.toggle(d.pin)
		d.first, d.size = (d.first+1)%len(d.waiting), d.size-1
	}
	if d.size > 0 && d.pin != e.Input {
		d.toggle(e.Input)
		return
	}
	d.waiting[(d.first+d.size)%len(d.waiting)] = e.At
	d.pin, d.size = e.Input, d.size+1
}

func (d *decoder) toggle(pin int) {
	d.count += d.direction(pin)
	d.levels[pin] = !d.levels[pin]
}

func (d *decoder) direction(pin int) int64 {
	if (d.levels[0] == d.levels[1]) == (pin == 0) {
		return 1
	}
	return -1
}

// position includes the waiting edges, which go to and fro.
func (d *decoder) position() int64 { return d.count + int64(d.size&1)*d.direction(d.pin) }
