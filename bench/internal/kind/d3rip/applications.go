package d3rip

import (
	"slices"

	"github.com/hilbench/hilbench/internal/rip/wire"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The applications.
const (
	simpleMachine = "simple-machine"
	workcell      = "workcell"
	events        = "events"
)

const usualTimeScale = 10 * units.Millisecond

// cell is an application: the part of each node, from node 1.
type cell struct {
	name  string
	nodes []*pb.RipApplication
	dart  bool
	// first is the node and the channel of the first message, with the times of its request.
	first *pb.RipRequest
	// unsent are input events that no node has as an output.
	unsent []uint32
}

// script writes the programs of a cell whose messages take turns on channel 1.
type script struct {
	cell
	eligible, deadline uint32
}

func newScript(name string, dart bool, first, eligible, deadline uint32, machines ...pb.RipMachine) *script {
	s := &script{cell{name: name, dart: dart}, eligible, deadline}
	s.first = s.request(first)
	for _, machine := range machines {
		s.nodes = append(s.nodes, &pb.RipApplication{Machine: machine, TimeScaleNs: int64(usualTimeScale), Programs: []*pb.RipProgram{{}}})
	}
	return s
}

func (s *script) request(node uint32) *pb.RipRequest {
	return &pb.RipRequest{Node: node, Channel: 1, EligibleMs: s.eligible, DeadlineMs: s.deadline}
}

func (s *script) add(node uint32, instruction *pb.RipInstruction) {
	program := s.nodes[node-1].GetPrograms()[0]
	program.Instructions = append(program.Instructions, instruction)
}

func (s *script) hear(node, event uint32) {
	s.add(node, &pb.RipInstruction{Instruction: &pb.RipInstruction_Hear{Hear: event}})
}

func (s *script) await(node uint32) {
	s.add(node, &pb.RipInstruction{Instruction: &pb.RipInstruction_Await{Await: true}})
}

func send(output int) *pb.RipInstruction {
	return &pb.RipInstruction{Instruction: &pb.RipInstruction_Send{Send: uint32(output)}}
}

// send has a node send an event that gets the next sender its slot.
func (s *script) send(node, event, next uint32) {
	output := &pb.RipOutput{Event: event, Channel: 1, Requests: []*pb.RipRequest{s.request(next)}}
	if s.dart {
		output.Requests = []*pb.RipRequest{{Node: node, Channel: 1}, {Node: next, Channel: 1, Slots: 1}}
	}
	own := s.nodes[node-1]
	s.add(node, send(len(own.GetOutputs())))
	own.Outputs = append(own.Outputs, output)
}

// share is one shared event: a query, its reply and the commit, numbered from query.
func (s *script) share(asker, peer, query uint32, replyAwaits bool) {
	s.send(asker, query, peer)
	if s.hear(peer, query); replyAwaits {
		s.await(peer)
	}
	s.send(peer, query+1, asker)
	s.hear(asker, query+1)
	s.send(asker, query+2, asker)
}

// newSimpleMachine is that of Turan 2011, section 3. G2's node emulates the machine, which starts broken down.
// Only the commit of μ sets it to work, so a commit that came twice would show.
func newSimpleMachine(dart bool) cell {
	const g1, g2, mu = 1, 2, 1
	s := newScript(simpleMachine, dart, g2, 2, 5, pb.RipMachine_RIP_MACHINE_UNSPECIFIED, pb.RipMachine_RIP_MACHINE_SIMPLE)
	s.add(g2, &pb.RipInstruction{Instruction: &pb.RipInstruction_Command{Command: "repair"}})
	s.await(g2)
	s.share(g2, g1, mu, false)
	s.nodes[g2-1].Triggers = []*pb.RipTrigger{{Event: mu + 2, Command: "work"}}
	s.hear(g2, mu+2)
	s.await(g2)
	return s.cell
}

// newWorkcell is that of Sezer 2013, section 5.1.
func newWorkcell(dart bool) cell {
	const supervisor, robot, conveyor, painter = 1, 2, 3, 4
	s := newScript(workcell, dart, supervisor, 8, 10,
		pb.RipMachine_RIP_MACHINE_UNSPECIFIED, pb.RipMachine_RIP_MACHINE_ROBOT, pb.RipMachine_RIP_MACHINE_CONVEYOR, pb.RipMachine_RIP_MACHINE_PAINTER)
	for _, shared := range []struct {
		peer, query uint32
		awaits      bool
		command     string // that its commit gives
	}{
		{robot, 1, false, "sC"},      // mvC
		{robot, 4, true, ""},         // arC
		{conveyor, 13, false, "sPD"}, // mvPD
		{conveyor, 16, true, ""},     // arPD
		{painter, 25, false, "PDon"}, // PDon
		{painter, 28, true, "PDoff"}, // PDoff
		{conveyor, 19, false, "sR"},  // mvR
		{conveyor, 22, true, ""},     // arR
		{robot, 7, false, "sI"},      // mvI
		{robot, 10, true, ""},        // arI
	} {
		if s.share(supervisor, shared.peer, shared.query, shared.awaits); shared.command != "" {
			peer := s.nodes[shared.peer-1]
			peer.Triggers = append(peer.Triggers, &pb.RipTrigger{Event: shared.query + 2, Command: shared.command})
		}
	}
	return s.cell
}

// sendingInTurn returns a program for each channel, which sends that channel's outputs in their order.
func sendingInTurn(outputs []*pb.RipOutput) (programs []*pb.RipProgram) {
	byChannel := map[uint32]*pb.RipProgram{}
	for i, output := range outputs {
		program := byChannel[output.GetChannel()]
		if program == nil {
			program = &pb.RipProgram{}
			byChannel[output.GetChannel()], programs = program, append(programs, program)
		}
		program.Instructions = append(program.Instructions, send(i))
	}
	return programs
}

// requests returns those of every output.
func (c cell) requests() (all []*pb.RipRequest) {
	for _, node := range c.nodes {
		for _, output := range node.GetOutputs() {
			all = append(all, output.GetRequests()...)
		}
	}
	return all
}

// requestFor returns a request for a node's channel with the times of the first that an output has for it, or nil.
func (c cell) requestFor(node, channel uint32) *pb.RipRequest {
	all := c.requests()
	i := slices.IndexFunc(all, func(r *pb.RipRequest) bool { return r.GetNode() == node && r.GetChannel() == channel })
	switch {
	case c.dart:
		return &pb.RipRequest{Node: node, Channel: channel}
	case i < 0:
		return nil
	}
	return all[i]
}

// longestMessage is in bytes, with the counts and one event.
func (c cell) longestMessage() (longest int) {
	for _, node := range c.nodes {
		for _, output := range node.GetOutputs() {
			m := wire.Message{Events: make([]byte, 1)}
			for _, r := range output.GetRequests() {
				switch {
				case !c.dart:
					m.Requests.Add(wire.Request{})
				case r.GetSlots() > 0:
					m.Claims.Add(wire.Claim{})
				default:
					m.Frees.Add(wire.Stream{})
				}
			}
			longest = max(longest, len(m.Append(nil, c.dart)))
		}
	}
	return longest
}
