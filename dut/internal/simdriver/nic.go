package simdriver

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/simnet"
	"github.com/hilbench/hilbench/dut/internal/simtime"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// nic is the state of a task's link.
type nic struct {
	sending *simtime.Pipe[*simnet.Frame]
	// unsent counts the frames that were accepted and have not left.
	unsent   int
	received simtime.Line[arrival]
	lefts    simtime.Line[role.Left]
	// justSent is set from a send until the task next looks at its pins or is idle.
	justSent                  bool
	sendRandom, receiveRandom *rand.Rand
	// isWanted matches the task's frame with the tag wanted.
	wanted   uint64
	isWanted simnet.Match
}

type arrival struct {
	frame *simnet.Frame
	// first is when its first bit reached the NIC.
	first int64
}

func (t *task) openLink() {
	e := t.engine
	t.nic.sending = simtime.NewPipe(e.agenda, e.medium.Send)
	t.nic.sendRandom, t.nic.receiveRandom = e.random(2*t.index+1), e.random(2*t.index+2)
	t.nic.isWanted = func(f *simnet.Frame) bool { return f.Sender == t.index && f.Tag == t.nic.wanted }
	if t.Second != nil {
		t.second.sending = simtime.NewPipe(e.agenda, e.second.Send)
	}
}

// on returns the task's first or second link, and its state.
func (t *task) on(second bool) (*Link, *nic) {
	if second {
		return t.Second, &t.second
	}
	return t.Link, &t.nic
}

func (t *task) Send(p role.Packet) role.Sent {
	t.mark(t.SendMarker, true)
	sent := t.send(p)
	t.mark(t.SendMarker, false)
	return sent
}

func (t *task) send(p role.Packet) role.Sent {
	sent := role.Sent{At: t.Now()}
	to, err := t.route(p)
	if err != nil {
		t.Fail(err)
		return sent
	}
	handed := t.now
	link, state := t.on(p.Second)
	t.now += t.Costs.Send
	t.nic.justSent = true
	if state.unsent >= link.SendQueue {
		t.engine.traffic.Refused++
		return sent
	}
	state.unsent++
	f, priority := t.engine.newFrame(), min(max(p.Priority, link.Priority), frame.MaxPriority)
	*f = simnet.Frame{
		From: link.Port, Everywhere: to == nil, Size: max(len(p.Payload)+link.Overhead, link.MinSize), Second: p.Second,
		Sender: t.index, Receiver: role.Everyone, Tag: p.Tag, Type: cmp.Or(p.Type, link.Type), Payload: append(f.Payload[:0], p.Payload...),
	}
	if to != nil {
		far, _ := to.on(p.Second)
		f.To, f.Receiver, f.ID = far.Port, to.index, frame.CANID(priority, t.index, to.index)
	} else if link.OwnIdentifiers {
		f.ID, f.Type, priority = p.Type, 0, frame.MaxPriority-int(p.Type>>8)
	}
	f.Priority = priority*simnet.Classes + link.Class
	for link.Pads && len(f.Payload) < f.Size-link.Overhead {
		f.Payload = append(f.Payload, 0)
	}
	if link.Stamps == pb.Stamps_STAMPS_KERNEL {
		t.nic.lefts.Push(handed, role.Left{Tag: p.Tag, At: t.Clock.Read(handed)})
	}
	state.sending.Push(handed+link.Send.draw(f.Size, t.nic.sendRandom), f)
	sent.OK = true
	return sent
}

// route returns the task that p is for, or nil for everyone.
func (t *task) route(p role.Packet) (*task, error) {
	link, _ := t.on(p.Second)
	if link == nil {
		return nil, errors.New("send: the task has no link")
	}
	if err := link.check(p); err != nil {
		return nil, err
	}
	if p.To == role.Everyone || link.OwnIdentifiers {
		if p.Second && t.engine.SecondNetwork.Ports < 2 || !p.Second && t.engine.Network.Ports < 2 {
			return nil, errors.New("send to everyone: the device joins no other node")
		}
		return nil, fits(len(p.Payload)+link.Overhead, link.MaxSize)
	}
	if p.To < 0 || p.To >= len(t.Peers) {
		return nil, fmt.Errorf("send to peer %d: the task has %d peers", p.To, len(t.Peers))
	}
	to := t.engine.tasks[t.Peers[p.To]]
	far, _ := to.on(p.Second)
	if far == nil {
		return nil, fmt.Errorf("send to peer %d: it has no link", p.To)
	}
	if far.Port == link.Port {
		return nil, fmt.Errorf("send to peer %d: it is on the same node, and the simulator has no loopback", p.To)
	}
	return to, fits(len(p.Payload)+link.Overhead, min(link.MaxSize, far.MaxSize))
}

func fits(size, most int) error {
	if size > most {
		return fmt.Errorf("send: a frame of %d bytes is above the %d that the MTU allows", size, most)
	}
	return nil
}

func (t *task) hardwareStamp(link *Link, at int64) int64 {
	return cmp.Or(link.Clock, &t.Clock).Read(at)
}

func (t *task) takeFrame() {
	link, state := t.on(t.second.received.Next() < t.nic.received.Next())
	handed := state.received.Next()
	a := state.received.Pop()
	f := role.Frame{Payload: a.frame.Payload, Seen: t.Now(), Second: a.frame.Second}
	if link.OwnIdentifiers {
		f.Type = a.frame.ID
	} else if link.Types != nil {
		if f.Type = a.frame.Type; !link.has(f.Type) {
			f.Payload = nil
		}
	}
	switch link.Stamps {
	case pb.Stamps_STAMPS_KERNEL:
		f.At = t.Clock.Read(handed)
	case pb.Stamps_STAMPS_HARDWARE:
		f.At = t.hardwareStamp(link, a.first)
	default:
		f.At = f.Seen
	}
	t.mark(t.ReceiveMarker, true)
	t.Role.Frame(f)
	t.mark(t.ReceiveMarker, false)
	t.engine.release(a.frame)
}

// Left implements simnet.Ends.
func (e *engine) Left(f *simnet.Frame, began int64) {
	if e.Tap != nil {
		e.Tap(f, began)
	}
	t := e.tasks[f.Sender]
	link, state := t.on(f.Second)
	state.unsent--
	if link.Stamps == pb.Stamps_STAMPS_HARDWARE && !t.over {
		t.nic.lefts.Push(e.agenda.Now(), role.Left{Tag: f.Tag, At: t.hardwareStamp(link, began)})
		t.rearm()
	}
}

// Arrived implements simnet.Ends.
func (e *engine) Arrived(f *simnet.Frame, first, last int64) {
	if !f.Everywhere && !e.overheard {
		if heard, _ := e.tasks[f.Receiver].hears(f); heard {
			e.tasks[f.Receiver].receive(f, first, last)
			return
		}
	}
	for _, t := range e.tasks {
		if heard, _ := t.hears(f); heard {
			t.receive(e.Copy(f), first, last)
		}
	}
	e.release(f)
}

func (t *task) receive(f *simnet.Frame, first, last int64) {
	e := t.engine
	link, state := t.on(f.Second)
	switch {
	case t.over:
		e.release(f)
	case state.received.Len() >= link.ReceiveQueue:
		t.outcome.FramesDropped++
		e.release(f)
	default:
		state.received.Push(last+link.Receive.draw(f.Size, t.nic.receiveRandom), arrival{f, first})
		t.rearm()
	}
}

// Lost implements simnet.Ends.
func (e *engine) Lost(f *simnet.Frame, fate simnet.Fate) {
	switch fate {
	case simnet.Abandoned:
		e.traffic.Abandoned++
		_, state := e.tasks[f.Sender].on(f.Second)
		state.unsent--
	case simnet.Overflowed:
		e.traffic.Overflowed += e.meantFor(f)
	case simnet.Corrupted:
		e.traffic.Corrupted += e.meantFor(f)
	}
	e.release(f)
}

func (e *engine) newFrame() *simnet.Frame {
	n := len(e.spare)
	if n == 0 {
		return new(simnet.Frame)
	}
	f := e.spare[n-1]
	e.spare = e.spare[:n-1]
	return f
}

func (e *engine) release(f *simnet.Frame) { e.spare = append(e.spare, f) }
