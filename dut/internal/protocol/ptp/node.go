package ptp

import (
	"errors"
	"math"

	"github.com/hilbench/hilbench/dut/internal/protocol/journal"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	machineTimer role.Timer = iota
	readingTimer
	pulseTimer
	leaveTimer
	finishTimer
)

const maxOutputs = 64

// Node is the role that runs a Machine on a link of its own, and records its virtual clock.
type Node struct {
	role.Base
	config  *pb.PtpNode
	machine *Machine
	findings
	// pins is below any fault: the probes measure the protocol, and are no part of it.
	pins  role.Env
	level bool
	// notBefore holds the Machine's timer back after a stall.
	notBefore int64
}

// NewNode builds the role.
func NewNode(c *pb.PtpNode) (*Node, error) {
	if c.GetDomain() > math.MaxUint8 || c.GetPriority() > math.MaxUint8 || c.GetOutputs() > maxOutputs || c.GetPulseNs() != 0 && c.GetPulseNs() < MinInterval {
		return nil, errors.New("a PTP node has a domain and a priority up to 255, up to 64 outputs, and at least 500 µs between pulses")
	}
	n := &Node{config: c}
	n.node = n
	var err error
	n.machine, err = New(Config{
		Identity: c.GetIdentity(), Domain: uint8(c.GetDomain()), Priority: uint8(c.GetPriority()), SlaveOnly: c.GetSlaveOnly(),
		SyncInterval: c.GetSyncIntervalNs(), AnnounceInterval: c.GetAnnounceIntervalNs(),
		Ap: c.GetAp(), Ai: c.GetAi(), StepAbove: c.GetStepAboveNs(), StepFirst: c.GetStepFirst(),
		Offset: c.GetOffsetNs(), DriftPPB: c.GetDriftPpb(), OtherClock: c.GetHardwareStamps(),
	}, &n.findings)
	return n, err
}

// Start begins to listen.
func (n *Node) Start(env role.Env) {
	n.Env, n.pins, n.journal = env, env, journal.New(env)
	if layer, ok := env.(role.Layer); ok {
		n.pins = layer.Below()
	}
	start, now := role.StartOf(env), env.Now()
	n.warmAt, n.notBefore = start+n.config.GetWarmupNs(), now
	n.machine.Start(now, env.Rand())
	env.SetTimer(leaveTimer, start+n.config.GetLeaveNs())
	env.SetTimer(finishTimer, start+n.config.GetFinishNs())
	if n.config.GetPulseNs() > 0 {
		env.SetTimer(pulseTimer, now+n.config.GetPulseNs())
	}
	n.readNow(now)
	n.flush()
}

// Timer does what is due.
func (n *Node) Timer(id role.Timer, now int64) {
	switch id {
	case machineTimer:
		n.tick(now)
	case readingTimer:
		n.readNow(now)
	case pulseTimer:
		n.pulse(!n.level)
		n.Env.SetTimer(pulseTimer, now+n.config.GetPulseNs())
	case leaveTimer:
		n.journal.Leaving(now)
	default:
		n.Env.Finish()
	}
}

// tick lets a slave that was stalled read what came meanwhile, before it judges its master's silence.
func (n *Node) tick(now int64) {
	stalled := now-max(n.machine.Due(), n.notBefore) > n.config.GetSyncIntervalNs()
	if stalled && n.machine.State() == Slave && n.notBefore < n.machine.Due() {
		n.notBefore = now + n.config.GetAnnounceIntervalNs()/2
	} else {
		n.machine.Tick(now)
	}
	n.flush()
}

// Frame gives a message to the Machine.
func (n *Node) Frame(f role.Frame) {
	if f.Flags&stamp.Missing != 0 {
		f.At = Unstamped
	}
	if Sort(f.Payload) == types[Sync].name {
		n.syncFlags = f.Flags & stamp.Stalled
	}
	n.machine.Receive(f.Payload, f.At, f.Seen)
	n.flush()
}

// Left gives it a transmit stamp.
func (n *Node) Left(l role.Left) {
	n.left(l.Tag, l.At)
	n.flush()
}

func (n *Node) left(ticket uint64, at int64) {
	n.machine.Left(ticket, at)
	if Type(ticket&0xF) == Sync && n.machine.State() == Master {
		now := n.Env.Now()
		n.read(now, at, n.machine.Clock().Read(at), 0)
		// A node that hears nothing elects itself too, and has mended nothing by that.
		if !n.orphaned || n.machine.master.leads(now) {
			n.recover(now)
		}
	}
}

// flush sends all that waits, and arms the Machine's timer.
func (n *Node) flush() {
	for n.machine.Pending() {
		out := n.machine.Take()
		sent := n.Env.Send(role.Packet{To: role.Everyone, Payload: out.Payload, Tag: out.Ticket})
		if sent.OK && !n.config.GetTransmitStamps() {
			n.left(out.Ticket, sent.At)
		}
	}
	if due := n.machine.Due(); due == never {
		n.Env.CancelTimer(machineTimer)
	} else {
		n.Env.SetTimer(machineTimer, max(due, n.notBefore))
	}
}

// Edge records an edge, and repeats it unless this node is the one that pulses.
func (n *Node) Edge(e role.Edge) {
	n.record(pb.PtpPoint_PTP_POINT_EDGE, uint64(e.Input)<<1|bit(e.Rising), e.At, 0)
	if n.config.GetPulseNs() == 0 {
		n.pulse(e.Rising)
	}
}

func (n *Node) pulse(level bool) {
	n.level = level
	for output := range int(n.config.GetOutputs()) {
		if at := n.pins.SetPin(output, level); output == 0 {
			n.record(pb.PtpPoint_PTP_POINT_PULSE, bit(level), at, 0)
		}
	}
}

func bit(high bool) uint64 {
	if high {
		return 1
	}
	return 0
}

// Sort implements fault.Sorter.
func (*Node) Sort(_ uint16, payload []byte) string { return Sort(payload) }

// ShiftClock implements fault.Shiftable.
func (n *Node) ShiftClock(by int64) {
	now := n.Env.Now()
	n.readNow(now)
	n.machine.Shift(by)
	n.record(pb.PtpPoint_PTP_POINT_SHIFTED, 0, by, 0)
	n.readNow(now)
}
