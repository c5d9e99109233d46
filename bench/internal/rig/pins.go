package rig

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/pin"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// NamedPin is a pin that the rig has given a name, for steps to use.
type NamedPin struct {
	Node, Name string
	Pin        *pb.Pin
}

// Pin finds what a step means by a pin of a node: one that the rig has named,
// or else the host's own name for it, with any options.
func (l Layout) Pin(node, text string) (*pb.Pin, error) {
	if i := slices.IndexFunc(l.Pins, func(p NamedPin) bool { return p.Node == node && p.Name == text }); i >= 0 {
		return l.Pins[i].Pin, nil
	}
	var spec pin.Spec
	if err := spec.UnmarshalText([]byte(text)); err != nil {
		return nil, err
	}
	if l.Guest && !strings.HasPrefix(spec.Pin, "wire:") {
		return nil, fmt.Errorf("pin %s: a server's local rig offers no real pins; serve a rig file whose node allows it", spec.Pin)
	}
	return spec.Proto(), nil
}

// Shared reports whether the wire is one of SharedWires, which nobody can plug in wrongly.
func (w Wire) Shared() bool {
	return strings.HasPrefix(w.Output.GetName(), "wire:") && w.Output.GetName() == w.Input.GetName()
}

// Marker is the pins on which a node shows its frames. Either can be nil.
type Marker struct{ Send, Receive *pb.Pin }
