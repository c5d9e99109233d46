// Package nodefile reads the XML file that describes one node of D²RIP (Turan 2011, section 8.1).
package nodefile

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/hilbench/hilbench/internal/rip/wire"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The limits of a file.
const (
	MaxBytes = 1 << 20
	MaxDepth = 8
	// MaxParameters bounds each sort of an event's parameters.
	MaxParameters = wire.MaxEntries
	// maxTimeScale is an hour, in ms.
	maxTimeScale = 3_600_000
	maxByte      = 255
)

// Node is what a file says.
type Node struct {
	// DART is false for URT.
	DART bool
	// TimeScale is the plant's unit of time; nil where the file has none.
	TimeScale *units.Duration
	Outputs   []*pb.RipOutput
	Inputs    []uint32
}

// Read reads the file of one of so many nodes.
func Read(path string, nodes int) (Node, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return Node{}, fmt.Errorf("%s is not a file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return Node{}, err
	}
	defer func() { _ = file.Close() }() // it was only read
	data, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	if err != nil {
		return Node{}, err
	}
	return Parse(path, data, nodes)
}

// Parse is Read for a file in memory. Its errors begin with the name and a line.
func Parse(name string, data []byte, nodes int) (Node, error) {
	if len(data) > MaxBytes {
		return Node{}, fmt.Errorf("%s: a node file has at most %d bytes", name, MaxBytes)
	}
	r := reader{nodes: uint32(nodes)}
	root, err := parseTree(data)
	if err == nil {
		err = r.device(root)
	}
	if err != nil {
		return Node{}, fmt.Errorf("%s:%w", name, err)
	}
	return r.Node, nil
}

type reader struct {
	Node
	nodes uint32
	// lines holds where each event's number was given.
	lines [maxByte + 1]int
}

func (r *reader) device(root *element) error {
	if r.DART = root.is("D3ripDARTDevice"); !r.DART && !root.is("D3ripURTDevice") {
		return root.errorf("the root is D3ripURTDevice or D3ripDARTDevice")
	}
	if err := root.only("TimeScale", "ServerAddress", "EventConfiguration"); err != nil {
		return err
	}
	if len(root.all("TimeScale")) > 0 {
		var ms uint32
		if err := root.number("TimeScale", 0, maxTimeScale, &ms); err != nil {
			return err
		}
		r.TimeScale = new(units.Duration(ms) * units.Millisecond)
	}
	events, err := root.one("EventConfiguration")
	if err != nil {
		return err
	}
	err = events.only("Event")
	for _, event := range events.children {
		err = cmp.Or(err, r.event(event))
	}
	return err
}

func (r *reader) event(e *element) error {
	output := &pb.RipOutput{}
	if err := e.number("EventId", 0, maxByte, &output.Event); err != nil {
		return err
	}
	if first := r.lines[output.GetEvent()]; first != 0 {
		return e.errorf("the event of line %d has the EventId %d too", first, output.GetEvent())
	}
	r.lines[output.GetEvent()] = e.line
	switch iotype := e.attribute("iotype"); strings.ToLower(iotype) {
	case "input":
		r.Inputs = append(r.Inputs, output.GetEvent())
		return e.only("EventId")
	case "output":
	default:
		return e.errorf("iotype=%.40q is neither input nor output", iotype)
	}
	sorts := []string{"ParameterRecord"}
	if r.DART {
		sorts = []string{"ChannelsToAllocate", "ChannelsToFree"}
	}
	err := cmp.Or(e.only(append([]string{"EventId", "ChannelToTransmit"}, sorts...)...), e.number("ChannelToTransmit", 1, maxByte, &output.Channel))
	for _, sort := range sorts {
		for i, parameter := range e.all(sort) {
			if i == MaxParameters {
				return cmp.Or(err, parameter.errorf("an event has at most %d of these", MaxParameters))
			}
			request := &pb.RipRequest{}
			output.Requests, err = append(output.Requests, request), cmp.Or(err, r.request(parameter, request))
		}
	}
	r.Outputs = append(r.Outputs, output)
	return err
}

func (r *reader) request(e *element, to *pb.RipRequest) error {
	const node, channel, eligible, deadline, slots = "DestinationNode", "DestinationChannel", "EligibilityTime", "DeadlineTime", "RequiredSlots"
	stream := cmp.Or(e.number(node, 1, r.nodes, &to.Node), e.number(channel, 1, maxByte, &to.Channel))
	switch {
	case e.is("ChannelsToFree"):
		return cmp.Or(e.only(node, channel), stream)
	case e.is("ChannelsToAllocate"):
		return cmp.Or(e.only(node, slots, channel), stream, e.number(slots, 1, maxByte, &to.Slots))
	}
	err := cmp.Or(e.only(node, channel, eligible, deadline), stream, e.number(eligible, 0, maxByte, &to.EligibleMs))
	return cmp.Or(err, e.number(deadline, to.GetEligibleMs(), maxByte, &to.DeadlineMs))
}
