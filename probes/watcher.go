package probes

import (
	"periph.io/x/conn/v3/gpio"

	"github.com/hilbench/hilbench/internal/clock"
)

// Sampler is an input that reports a failed read, which gpio.PinIn.Read hides.
type Sampler interface {
	// Sample returns the present level. It allocates only to report an error.
	Sample() (high bool, err error)
}

// Watcher turns any input into a stream of edges. It is for one goroutine.
type Watcher struct {
	pin     gpio.PinIn
	source  EdgeSource // nil where the pin is polled
	sampler Sampler    // nil where the pin hides its errors
	high    bool       // the level at the last poll
}

// Watch watches pin, which is an input already.
func Watch(pin gpio.PinIn) *Watcher {
	w := &Watcher{pin: pin, high: bool(pin.Read())}
	w.source, _ = pin.(EdgeSource)
	w.sampler, _ = pin.(Sampler)
	return w
}

// Poll returns the oldest unread edge. It neither blocks nor allocates.
//
// A polled edge is stamped after the read that found it, so it happened no
// later than its stamp, and a pulse between two polls goes unseen.
func (w *Watcher) Poll() (e Edge, ok bool, err error) {
	if w.source != nil {
		return w.source.NextEdge()
	}
	high, err := w.sample()
	if err != nil || high == w.high {
		return Edge{}, false, err
	}
	w.high = high
	return Edge{At: clock.Now(), Rising: high}, true, nil
}

func (w *Watcher) sample() (bool, error) {
	if w.sampler != nil {
		return w.sampler.Sample()
	}
	return bool(w.pin.Read()), nil
}

// Level reads the pin's present level. It consumes no edge.
func (w *Watcher) Level() bool { return bool(w.pin.Read()) }

// Stamped reports whether edges are stamped where they happen, and not by Poll.
func (w *Watcher) Stamped() bool { return w.source != nil }

// Arm returns a file descriptor that becomes readable on the next edge, and
// perhaps sooner. Poll once more before blocking on it, and Disarm afterwards.
// ok is false for a pin that can only be polled.
func (w *Watcher) Arm() (fd int, ok bool) {
	if w.source == nil {
		return -1, false
	}
	return w.source.Arm(), true
}

// Disarm ends the wait that Arm began.
func (w *Watcher) Disarm() {
	if w.source != nil {
		w.source.Disarm()
	}
}
