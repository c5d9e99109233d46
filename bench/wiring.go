package bench

import (
	"cmp"
	"context"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/wiring"
)

// WireCheck is what was found of one probe wire. Pins are given as NODE:PIN.
type WireCheck struct {
	Output string `json:"output"`
	Input  string `json:"input"`
	// Followed lists the pins that followed the output.
	Followed []string `json:"followed"`
	// Fault is empty for a sound wire, and otherwise like "loose wire" or "swapped pins".
	Fault  string `json:"fault,omitempty"`
	Detail string `json:"detail"`
	Fix    string `json:"fix,omitempty"`
}

// CheckWiring toggles the output of each real probe wire of a rig, and says
// which pins followed. It heeds the options that choose and reach the rig.
// A rig without real wires gives no checks, and is not started.
func CheckWiring(ctx context.Context, options Options) (checks []WireCheck, err error) {
	r, err := options.rig()
	if err != nil {
		return nil, &InputError{err}
	}
	wires := slices.DeleteFunc(slices.Clone(r.Layout().Wires), rig.Wire.Shared)
	if len(wires) == 0 {
		return nil, nil
	}
	var nodes []string
	for _, w := range wires {
		nodes = append(nodes, w.From, w.To)
	}
	slices.Sort(nodes)
	defer func() { err = cmp.Or(err, r.Close()) }()
	if _, err := r.Open(ctx, slices.Compact(nodes)); err != nil {
		return nil, err
	}
	for _, w := range wires {
		f, err := wiring.Check(ctx, r, w, wires, r.Layout().Pins)
		if ctx.Err() != nil {
			return checks, context.Cause(ctx)
		}
		check := WireCheck{Output: f.Output.String(), Input: f.Input.String(), Followed: []string{}, Fault: string(f.Fault), Detail: f.Seen, Fix: f.Fix}
		if err != nil {
			check.Fault, check.Detail = "unusable", err.Error()
		}
		for _, end := range f.Followed {
			check.Followed = append(check.Followed, end.String())
		}
		checks = append(checks, check)
	}
	return checks, nil
}
