package ftt

import (
	"cmp"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// stampSlack is how far a sending can seem to be after its arrival, in ns. On CAN, 256 frames take longer.
	stampSlack = 5_000_000
	// startSlack allows for nodes that do not start together, in ns.
	startSlack = 10_000_000
)

// callLeg pairs a stream's sendings with the trigger messages that called for them.
func (m *measurement) callLeg(message *pb.FttMessage) pairing {
	cycle := m.Bus.GetCycleNs()
	p := pairing{mask: m.wrap() - 1, early: m.Bus.GetTriggerNs(), near: cycle, far: m.wrap() / 2 * cycle}
	p.delays = m.delays(m.masters(), m.Nodes[message.GetProducer()], takesTriggers)
	return p
}

// dataLeg pairs a message's arrivals with its sendings. A stream's sending is dated by the start of its cycle.
func (m *measurement) dataLeg(message *pb.FttMessage) pairing {
	bytes := min(max(int(message.GetDataBytes()), m.leastData), timetable.SerialBytes)
	p := pairing{mask: 1<<(8*bytes) - 1, early: forever, near: forever, far: forever}
	switch {
	case bytes == timetable.SerialBytes, m.timeless():
	case m.baseline:
		p.early, p.queued, p.passed = stampSlack, true, -forever
	default:
		p.early, p.near = stampSlack+or(m.uncertainty(), 0), 2*m.Bus.GetCycleNs()+m.allowance
		p.far = p.near
		p.delays = m.delays([]string{m.Nodes[message.GetProducer()]}, m.Nodes[message.GetConsumer()], takesData)
	}
	return p
}

func takesTriggers(f slotted.Fault) bool { return f.Frame == "" || f.Frame == "trigger" }

func takesData(f slotted.Fault) bool { return f.Frame != "trigger" }

// wrap is how many cycles a trigger message's sequence number tells apart.
func (f *Fitted) wrap() int64 { return 1 << f.sequenceBits }

func (f *Fitted) masters() []string {
	nodes := []string{f.Nodes[0]}
	for _, station := range f.Bus.GetBackups() {
		nodes = append(nodes, f.Nodes[station])
	}
	return nodes
}

// delays returns the faults that can hold back a sort of frame from one of some nodes to another.
func (m *measurement) delays(senders []string, receiver string, takes func(slotted.Fault) bool) (delays []delay) {
	var faults []slotted.Fault
	var frames int64
	longest := map[bool]int64{} // by whether it is at the receiver
	for _, f := range m.faults {
		received := f.Side == "received"
		if f.Do == "delay" && takes(f) && (received && f.Node == receiver || !received && slices.Contains(senders, f.Node)) {
			faults, frames, longest[received] = append(faults, f), frames+cmp.Or(f.Count, 1), max(longest[received], int64(f.By))
		}
	}
	for _, f := range faults {
		received := f.Side == "received"
		d := delay{least: int64(f.By), most: int64(f.By) + longest[!received], until: forever, frames: frames}
		if d.from, d.begun = m.begins(f); !received && len(senders) > 1 {
			d.frames = forever // another master's frames pass it by
		}
		delays = append(delays, d)
	}
	return delays
}

// begins returns instants that are before and after a fault's start, with room for a frame that is on its way.
func (m *measurement) begins(f slotted.Fault) (earliest, latest int64) {
	cycle := m.Bus.GetCycleNs()
	slack := 2*cycle + startSlack
	if f.At != nil {
		return int64(*f.At) - slack, int64(*f.At) + slack
	}
	// Its node counts the messages, and does not count those that it has yet to hear of.
	at := min(f.Message, m.Bus.GetCycles()) * cycle
	ahead, back := m.jumps()
	return at - ahead - (m.wrap()/2+1)*cycle - slack, at + back + slack
}

// jumps returns the sums by which faults move the masters' clocks ahead and back, in ns.
func (m *measurement) jumps() (ahead, back int64) {
	for _, f := range m.faults {
		if f.Do == "shift-clock" && slices.Contains(m.masters(), f.Node) {
			ahead, back = ahead+max(int64(f.By), 0), back+max(-int64(f.By), 0)
		}
	}
	return ahead, back
}

// longestDelay is the most that faults can hold a message back in all, in ns.
func (m *measurement) longestDelay() (longest int64) {
	for _, f := range m.faults {
		if f.Do == "delay" {
			longest = max(longest, int64(f.By))
		}
	}
	return 4 * longest // its trigger message and itself, each at both ends
}

// unsettledFrom returns from when a fault can put a station's count of cycles, and so its bus time, out. It is forever without one.
func (m *measurement) unsettledFrom() int64 {
	from := int64(forever)
	for _, f := range m.faults {
		atMaster, received := slices.Contains(m.masters(), f.Node), f.Side == "received"
		onTriggers := takesTriggers(f) && (atMaster || received)
		moves := f.Do == "shift-clock" && atMaster || f.Do == "delay" && onTriggers
		// On CAN, a station counts from the first trigger message that it hears.
		first := f.Message == 1 || f.At != nil && int64(*f.At) < m.Bus.GetCycleNs()
		hides := f.Do == "silence" && atMaster || (f.Do == "drop" || f.Do == "corrupt") && onTriggers
		if earliest, _ := m.begins(f); moves || m.windowLast && first && hides {
			from = min(from, earliest)
		}
	}
	return from
}

// busFor returns the bus as a station has it. Where faults can put the counts out, the master runs on for
// the stations that are behind, and those that can be ahead stay until the round is over.
func (m *measurement) busFor(station int) *pb.Ftt {
	bus := m.busOf(station)
	if ahead, _ := m.jumps(); ahead > 0 {
		bus.DrainCycles += min(ahead/bus.GetCycleNs(), bus.GetCycles()) + m.wrap()/2
	}
	if m.unsettledFrom() != forever && !slices.Contains(m.masters(), m.Nodes[station]) {
		bus.DrainCycles = timetable.MostCycles(bus.GetCycleNs())
	}
	return bus
}
