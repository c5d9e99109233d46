package bench

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/rig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// rewired is the local rig with real pins in place of its shared-memory wire.
type rewired struct {
	rig.Rig
	wires []rig.Wire
}

func (r rewired) Layout() rig.Layout {
	layout := r.Rig.Layout()
	layout.Wires = r.wires
	return layout
}

// withWires lays wires, each as in "a:GPIO17>b:GPIO27", on the local rig.
func withWires(r rig.Rig, texts []string) (rig.Rig, error) {
	if len(texts) == 0 {
		return r, nil
	}
	layout := r.Layout()
	var wires []rig.Wire
	for _, text := range texts {
		wire, err := parseWire(layout, text)
		for _, other := range wires {
			if err == nil && (other.Input.GetName() == wire.Input.GetName() || other.Input.GetName() == wire.Output.GetName() || other.Output.GetName() == wire.Input.GetName()) {
				err = errors.New("one of its pins is on another wire already")
			}
		}
		if err != nil {
			return nil, fmt.Errorf("--wire %q: %w", text, err)
		}
		wires = append(wires, wire)
	}
	return rewired{r, wires}, nil
}

func parseWire(layout rig.Layout, text string) (w rig.Wire, err error) {
	from, to, ok := strings.Cut(text, ">")
	if !ok {
		return w, errors.New("want NODE:OUTPUT>NODE:INPUT in quotes, as in 'a:GPIO17>b:GPIO27'")
	}
	if w.From, w.Output, err = parseEnd(layout, from); err != nil {
		return w, err
	}
	if w.To, w.Input, err = parseEnd(layout, to); err != nil {
		return w, err
	}
	if w.From == w.To {
		return w, fmt.Errorf("both ends are on node %s", w.From)
	}
	if w.Output.GetName() == w.Input.GetName() && !w.Shared() {
		return w, errors.New("the local nodes share one host, so its two ends must be different pins")
	}
	return w, nil
}

// parseEnd reads NODE:PIN.
func parseEnd(layout rig.Layout, text string) (node string, pin *pb.Pin, err error) {
	node, name, _ := strings.Cut(strings.TrimSpace(text), ":")
	if !slices.Contains(layout.Nodes, node) {
		return "", nil, fmt.Errorf("want NODE:PIN, and the rig has no node %q; it has %s", node, strings.Join(layout.Nodes, ", "))
	}
	pin, err = layout.Pin(node, strings.TrimSpace(name))
	return node, pin, err
}

// parseMarkers reads markers, each as in "send=a:GPIO22".
func parseMarkers(layout rig.Layout, texts []string) (map[string]rig.Marker, error) {
	markers := map[string]rig.Marker{}
	for _, text := range texts {
		if err := addMarker(markers, layout, text); err != nil {
			return nil, fmt.Errorf("--marker %q: %w", text, err)
		}
	}
	return markers, nil
}

func addMarker(markers map[string]rig.Marker, layout rig.Layout, text string) error {
	event, end, _ := strings.Cut(text, "=")
	if event != "send" && event != "receive" {
		return errors.New("want send=NODE:PIN or receive=NODE:PIN")
	}
	node, pin, err := parseEnd(layout, end)
	if err != nil {
		return err
	}
	marker := markers[node]
	slot, other := &marker.Send, marker.Receive
	if event == "receive" {
		slot, other = &marker.Receive, marker.Send
	}
	if *slot != nil {
		return fmt.Errorf("node %s has a %s marker already", node, event)
	}
	if other.GetName() == pin.GetName() {
		return errors.New("each marker needs a pin of its own")
	}
	*slot = pin
	markers[node] = marker
	return nil
}
