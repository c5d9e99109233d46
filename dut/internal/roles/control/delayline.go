package control

import (
	"container/heap"
	"errors"
	"math/rand/v2"

	"github.com/hilbench/hilbench/plants"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxWaiting bounds how many frames a delay or a timeout can span.
const maxWaiting = 1 << 18

var errTooManyWaiting = errors.New("a delay or timeout is negative, or spans too many periods")

// change is a set of inputs that waits for its instant.
type change struct {
	at     int64
	seq    uint64
	values [plants.MaxInputs]float64
}

// delayLine is a heap of changes, earliest first, that never grows past its capacity.
type delayLine []change

// add reports whether there was room.
func (d *delayLine) add(at int64, seq uint64, values []float64) bool {
	if len(*d) == cap(*d) {
		return false
	}
	c := change{at: at, seq: seq}
	copy(c.values[:], values)
	*d = append(*d, c)
	heap.Fix(d, len(*d)-1) // heap.Push would allocate
	return true
}

// dueBy reports whether the earliest change is at or before t.
func (d *delayLine) dueBy(t int64) bool { return len(*d) > 0 && (*d)[0].at <= t }

func (d *delayLine) take() change {
	first := (*d)[0]
	heap.Pop(d)
	return first
}

func (d *delayLine) Len() int      { return len(*d) }
func (d *delayLine) Swap(i, j int) { (*d)[i], (*d)[j] = (*d)[j], (*d)[i] }
func (d *delayLine) Push(any)      { panic("use add") }

func (d *delayLine) Pop() any {
	*d = (*d)[:len(*d)-1]
	return nil
}

func (d *delayLine) Less(i, j int) bool {
	a, b := &(*d)[i], &(*d)[j]
	return a.at < b.at || a.at == b.at && a.seq < b.seq
}

// fate is what is injected into one frame.
type fate struct {
	delay int64
	lost  bool
}

func drawFate(i *pb.Impairment, random *rand.Rand) fate {
	f := fate{delay: i.GetDelayNs()}
	if i.GetJitterNs() > 0 {
		f.delay += random.Int64N(i.GetJitterNs() + 1)
	}
	f.lost = i.GetLoss() > 0 && random.Float64() < i.GetLoss()
	return f
}

// framesWithin returns how many frames, one each interval, the spans hold together.
func framesWithin(interval int64, spans ...int64) (int, error) {
	frames := int64(len(spans))
	for _, span := range spans {
		if span < 0 || span/interval > maxWaiting {
			return 0, errTooManyWaiting
		}
		frames += span / interval
	}
	return int(frames), nil
}
