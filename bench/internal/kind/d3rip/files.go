package d3rip

import (
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind/d3rip/nodefile"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/rip"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// cell returns the application, with what the node files say in the place of its own events.
func (p *Params) cell(layout rig.Layout, name, coordination string) (c cell, err error) {
	files, err := p.readFiles(layout)
	if err != nil {
		return c, err
	}
	isDART := coordination == dart
	for i, file := range files {
		if i == 0 && coordination == "" {
			isDART = file.DART
		}
		if file.DART != isDART {
			return c, suite.Errorf("files", "%s is for %s, and the step runs %s", p.Files[i], coordinationName(file.DART), coordinationName(isDART))
		}
	}
	switch name {
	case simpleMachine:
		c = newSimpleMachine(isDART)
	case workcell:
		c = newWorkcell(isDART)
	default:
		c = newEvents(files, isDART)
	}
	if len(files) > 0 {
		err = c.takeFrom(files, p.Files)
	}
	for _, node := range c.nodes {
		if p.TimeScale != nil {
			node.TimeScaleNs = int64(*p.TimeScale)
		}
	}
	return c, err
}

func coordinationName(isDART bool) string {
	if isDART {
		return "DART"
	}
	return "URT"
}

func (p *Params) readFiles(layout rig.Layout) (files []nodefile.Node, err error) {
	if len(p.Files) > 0 && layout.Guest {
		return nil, suite.Errorf("files", "a server reads no files for its clients: run without --server")
	}
	for _, path := range p.Files {
		file, err := nodefile.Read(path, len(p.Files))
		if err != nil {
			return nil, suite.Errorf("files", "%w", err)
		}
		files = append(files, file)
	}
	return files, nil
}

// newEvents has each node send its outputs in turn. The one with the lowest number goes first.
func newEvents(files []nodefile.Node, isDART bool) cell {
	c := cell{name: events, dart: isDART}
	var lowest *pb.RipOutput
	for i, file := range files {
		c.nodes = append(c.nodes, &pb.RipApplication{Outputs: file.Outputs, Programs: sendingInTurn(file.Outputs)})
		for _, output := range file.Outputs {
			if lowest == nil || output.GetEvent() < lowest.GetEvent() {
				lowest, c.first = output, &pb.RipRequest{Node: uint32(i + 1), Channel: output.GetChannel()}
			}
		}
	}
	return c
}

// takeFrom gives each output the channel and the parameters of the event with its number in its node's file.
func (c *cell) takeFrom(files []nodefile.Node, paths []string) error {
	if len(files) != len(c.nodes) {
		return suite.Errorf("files", "the %s has %d nodes, and there are %d files", c.name, len(c.nodes), len(files))
	}
	sent := map[uint32]bool{}
	for i, node := range c.nodes {
		for j, own := range node.GetOutputs() {
			k := slices.IndexFunc(files[i].Outputs, func(o *pb.RipOutput) bool { return o.GetEvent() == own.GetEvent() })
			if k < 0 {
				return suite.Errorf("files", "node %d of the %s sends the event %d, which is no output of %s", i+1, c.name, own.GetEvent(), paths[i])
			}
			node.Outputs[j], sent[own.GetEvent()] = files[i].Outputs[k], true
		}
		if len(sendingInTurn(node.GetOutputs())) > rip.MaxChannels {
			return suite.Errorf("files", "%s sends on more than %d channels", paths[i], rip.MaxChannels)
		}
		if scale := files[i].TimeScale; scale != nil {
			node.TimeScaleNs = int64(*scale)
		}
	}
	if len(sent) == 0 {
		return suite.Errorf("files", "none of them has an output event")
	}
	for _, file := range files {
		c.unsent = append(c.unsent, slices.DeleteFunc(file.Inputs, func(event uint32) bool { return sent[event] })...)
	}
	channel := c.first.GetChannel()
	if c.name != events {
		channel = c.nodes[c.first.GetNode()-1].GetOutputs()[0].GetChannel()
	}
	c.first = c.requestFor(c.first.GetNode(), channel)
	return nil
}
