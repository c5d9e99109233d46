package rack

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/document"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Wire joins an output to an input. Each end is NODE:PIN.
type Wire struct {
	From string `key:"from"`
	To   string `key:"to"`
}

func (f *File) checkPins(node *Node, at string) error {
	if len(node.Pins) > maxPins {
		return f.root.Errorf(at, "a node has at most %d pins", maxPins)
	}
	var names []string
	for i, named := range node.Pins {
		err := named.Validate()
		if err == nil && named.Name == "" {
			err = errors.New("give the pin a name, as in {name: out, pin: GPIO17}")
		} else if err == nil {
			err = checkName(named.Name, names)
		}
		if err != nil {
			return f.root.Errorf(fmt.Sprintf("%s[%d]", at, i), "%w", err)
		}
		names = append(names, named.Name)
		f.layout.Pins = append(f.layout.Pins, rig.NamedPin{Node: node.Name, Name: named.Name, Pin: named.Proto()})
	}
	return nil
}

func (f *File) checkWires() error {
	if len(f.Wires) > maxWires {
		return f.root.Errorf("wires", "a rig has at most %d wires", maxWires)
	}
	for i, given := range f.Wires {
		var w rig.Wire
		var err error
		at := fmt.Sprintf("wires[%d]", i)
		if w.From, w.Output, err = f.wireEnd(given.From); err != nil {
			return f.root.Errorf(at+".from", "%w", err)
		}
		if w.To, w.Input, err = f.wireEnd(given.To); err != nil {
			return f.root.Errorf(at+".to", "%w", err)
		}
		if w.From == w.To {
			return f.root.Errorf(at, "both ends are on node %s", w.From)
		}
		// One output may feed several inputs.
		if j := slices.IndexFunc(f.layout.Wires, func(o rig.Wire) bool {
			return samePin(o.To, o.Input, w.To, w.Input) || samePin(o.To, o.Input, w.From, w.Output) || samePin(o.From, o.Output, w.To, w.Input)
		}); j >= 0 {
			return f.root.Errorf(at, "it shares a pin with wires[%d], so two outputs would drive one wire", j)
		}
		f.layout.Wires = append(f.layout.Wires, w)
	}
	return nil
}

func samePin(node string, pin *pb.Pin, otherNode string, other *pb.Pin) bool {
	return node == otherNode && pin.GetName() == other.GetName()
}

func (f *File) wireEnd(text string) (node string, pin *pb.Pin, err error) {
	node, name, ok := strings.Cut(text, ":")
	if !ok {
		return "", nil, fmt.Errorf("want NODE:PIN, as in a:GPIO17, not %.80q", text)
	}
	if node, err = document.Choose("node", strings.TrimSpace(node), f.layout.Nodes); err != nil {
		return "", nil, err
	}
	pin, err = f.layout.Pin(node, strings.TrimSpace(name))
	return node, pin, err
}
