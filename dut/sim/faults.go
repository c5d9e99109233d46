package sim

import (
	"cmp"
	"fmt"

	"github.com/hilbench/hilbench/dut/internal/simdriver"
	"github.com/hilbench/hilbench/internal/units"
)

// WireFault spoils what the inputs of one wire see.
type WireFault struct {
	// Wire is the pins' name. Node i drives "wire:i", counting from 0.
	Wire string `key:"wire"`
	// Kind is cut, stuck (high), bounce or glitch.
	Kind string `key:"kind" oneof:"cut,stuck,bounce,glitch"`
	// From is the time of the run at which the fault begins.
	From units.Duration `key:"from"`
	// Width is the longest that a bounce or a glitch lasts.
	Width units.Duration `key:"width"`
	// Chance is how many of the edges bounce.
	Chance units.Ratio `key:"chance"`
	// Every is the mean time between glitches.
	Every units.Duration `key:"every"`
}

func (f WireFault) model() (simdriver.Fault, error) {
	model := simdriver.Fault{From: int64(f.From), Width: int64(f.Width), Every: int64(f.Every), Chance: float64(f.Chance)}
	err, width := within("from", f.From, 0, maxOffset), within("width", f.Width, 1, maxDelay)
	switch f.Kind {
	case "cut":
		model.Kind = simdriver.Cut
	case "stuck":
		model.Kind = simdriver.Stuck
	case "bounce":
		model.Kind, err = simdriver.Bounce, cmp.Or(err, width, within("chance", f.Chance, 1e-9, 1))
	case "glitch":
		model.Kind, err = simdriver.Glitch, cmp.Or(err, width, within("every", f.Every, 10*units.Microsecond, maxDelay))
	default:
		err = fmt.Errorf("kind is cut, stuck, bounce or glitch, not %q", f.Kind)
	}
	return model, err
}

// faults returns each wire's fault.
func (w Wire) faults() (map[string]simdriver.Fault, error) {
	faults := map[string]simdriver.Fault{}
	var wires names
	for _, f := range w.Faults {
		model, err := f.model()
		if err := cmp.Or(wires.add(f.Wire), err); err != nil {
			return nil, fmt.Errorf("the fault of wire %q: %w", f.Wire, err)
		}
		faults[f.Wire] = model
	}
	return faults, nil
}
