package sim

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/simdriver"
	"github.com/hilbench/hilbench/dut/internal/simnet"
	"github.com/hilbench/hilbench/dut/internal/simtime"
	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
)

// The framings of a Device.
const (
	FramingEthernet = "ethernet"
	FramingCAN      = "can"
	// FramingPlain puts only the payload on the medium, whatever the link.
	FramingPlain = "plain"
)

const (
	maxCANRate = 1_000_000
	maxMemory  = 1 << 30
	maxTurns   = 4 * maxNodes
)

// Device is a path between nodes. A medium ignores the parameters of the others,
// so that one description can be tried with each.
type Device struct {
	Name string `key:"name"`
	// Medium is cable, csma-cd (or hub), aloha, csma-amp, fdma, tdma, round-robin, switch or cut-through.
	Medium string        `key:"model" oneof:"cable,csma-cd,hub,aloha,csma-amp,fdma,tdma,round-robin,switch,cut-through"`
	Rate   units.BitRate `key:"rate"`
	// Joins names the nodes that have a port on it. Empty means all.
	Joins []string `key:"joins"`
	// Delay is what the device and its cables add, apart from wire time and
	// queueing. Under csma-cd it is also the window in which starts collide.
	Delay units.Duration `key:"delay"`
	// Loss is the chance that a receiver misses a frame.
	Loss units.Ratio `key:"loss"`

	// Framing is Ethernet's where it is empty.
	Framing string `key:"framing" oneof:"ethernet,can,plain"`
	// MinFrame is the size in bytes that shorter frames are padded to. 0 is the framing's own.
	MinFrame int `key:"min_frame"`
	// Processing is for every node, and Nodes for single ones.
	Processing
	Nodes []Port `key:"nodes"`

	// Slot is tdma's. Order names nodes, as often as they get a slot or the token.
	Slot  units.Duration `key:"slot"`
	Order []string       `key:"order"`
	// Phase is how far tdma's cycle has come when a round starts.
	Phase units.Duration `key:"phase"`

	// Queue is how many frames can wait at each output of a switch, and Memory
	// how many bytes it can hold. One of them can be 0, for no bound.
	Queue  int `key:"queue"`
	Memory int `key:"memory" excludes:"queue"`
	// Buffers is shared, as where it is empty, or split: evenly, by output.
	Buffers string `key:"buffers" oneof:"shared,split"`
	// Overflow is drop, as where it is empty, or retry: the sender sends the frame again.
	Overflow string `key:"overflow" oneof:"drop,retry"`
	// FrameRate is the most frames a second that a switch forwards to one output. 0 is as many as fit.
	FrameRate units.Frequency `key:"frame_rate"`
}

// Processing takes the place of a NIC's own figures, where it is set.
type Processing struct {
	// PreDelay is from the send call to the sender's queue, and PostDelay from the last bit to the receiver.
	PreDelay  *units.Duration `key:"pre_delay"`
	PostDelay *units.Duration `key:"post_delay"`
	// SendQueue is how many frames each task can have waiting to be sent.
	SendQueue *int `key:"send_queue"`
}

// Port is what is special about one node on a device.
type Port struct {
	Name string `key:"name"`
	Processing
	// Share is its part of the rate under fdma. The nodes without one share the rest evenly.
	Share *units.Ratio `key:"share"`
}

// SetDefaults gives what a file can leave out: a switch at 100 Mb/s.
func (d *Device) SetDefaults() { d.Medium, d.Rate, d.Queue = "switch", 100_000_000, 64 }

// Named lists the nodes that Order and Nodes name.
func (d Device) Named() []string {
	named := slices.Clone(d.Order)
	for _, port := range d.Nodes {
		named = append(named, port.Name)
	}
	return named
}

// Ports returns the places in r.Nodes of the nodes that d joins.
func (r Rig) Ports(d Device) []int {
	var ports []int
	for i, n := range r.Nodes {
		if len(d.Joins) == 0 || slices.Contains(d.Joins, n.Name) {
			ports = append(ports, i)
		}
	}
	return ports
}

// ValidateDevice says what makes no sense about a device between the rig's nodes.
func (r Rig) ValidateDevice(d Device) error {
	medium, err := simnet.Lookup(d.Medium)
	err = cmp.Or(err, r.validateMembers(d), within("rate", d.Rate, 1, maxRate), delay("delay", d.Delay), within("loss", d.Loss, 0, 1),
		within("min_frame", d.MinFrame, 0, maxMTU), d.Processing.validate(), delay("slot", d.Slot), delay("phase", d.Phase),
		within("queue", d.Queue, 0, maxQueue), within("memory", d.Memory, 0, maxMemory),
		oneOf("framing", d.Framing, FramingEthernet, FramingCAN, FramingPlain),
		oneOf("buffers", d.Buffers, "shared", "split"), oneOf("overflow", d.Overflow, "drop", "retry"))
	switch {
	case err != nil:
		return err
	case d.Framing == FramingCAN && d.Medium != "csma-amp":
		return errors.New("CAN frames need model: csma-amp; on another medium, give framing: plain")
	case d.Framing == FramingCAN && (d.Rate > maxCANRate || d.MinFrame != 0):
		return errors.New("CAN has a rate of at most 1Mb/s, and no min_frame; give a rate, or framing: plain")
	case d.framing() == simnet.Ethernet && d.MinFrame != 0 && d.MinFrame < frame.MinSize:
		return fmt.Errorf("min_frame is at least %d on Ethernet; for less, give framing: plain", frame.MinSize)
	case d.FrameRate != 0 && d.Medium != "switch" && d.Medium != "cut-through":
		return errors.New("only a switch has a frame_rate")
	case d.FrameRate != 0:
		err = within("frame_rate", d.FrameRate, 1, 1e9)
	}
	if err == nil {
		config := r.network(d)
		config.Agenda = simtime.NewAgenda(0)
		_, err = medium(config)
	}
	return err
}

func (r Rig) validateMembers(d Device) error {
	if err := within("the length of order", len(d.Order), 0, maxTurns); err != nil {
		return err
	}
	for _, name := range slices.Concat(d.Joins, d.Named()) {
		if !slices.ContainsFunc(r.Nodes, func(n Node) bool { return n.Name == name }) {
			return fmt.Errorf("it joins %q, which is not a node", name)
		}
		if len(d.Joins) > 0 && !slices.Contains(d.Joins, name) {
			return fmt.Errorf("node %q is not among those that it joins", name)
		}
	}
	var special names
	for _, p := range d.Nodes {
		if err := cmp.Or(special.add(p.Name), p.validate(), p.validateShare()); err != nil {
			return fmt.Errorf("node %q: %w", p.Name, err)
		}
	}
	return nil
}

func (p Port) validateShare() error {
	switch {
	case p.Share == nil:
		return nil
	case *p.Share == 0:
		return errors.New("a share of 0% cannot send; leave it out for an even part of the rest")
	}
	return within("share", *p.Share, 0, 1)
}

func (p Processing) validate() error {
	return cmp.Or(delay("pre_delay", *cmp.Or(p.PreDelay, new(units.Duration))), delay("post_delay", *cmp.Or(p.PostDelay, new(units.Duration))),
		within("send_queue", *cmp.Or(p.SendQueue, new(1)), 1, maxQueue))
}

func oneOf(key, value string, choices ...string) error {
	if value != "" && !slices.Contains(choices, value) {
		return fmt.Errorf("%s is %q, and not one of %q", key, value, choices)
	}
	return nil
}

func (d Device) framing() simnet.Framing {
	switch d.Framing {
	case FramingCAN:
		return simnet.CAN
	case FramingPlain:
		return simnet.Plain
	default:
		return simnet.Ethernet
	}
}

// Shortest returns the size in bytes of the shortest frame.
func (d Device) Shortest() int {
	switch d.framing() {
	case simnet.CAN:
		return 0
	case simnet.Plain:
		return max(d.MinFrame, 1)
	default:
		return max(d.MinFrame, frame.MinSize)
	}
}

func (d Device) port(node string) Port {
	if i := slices.IndexFunc(d.Nodes, func(p Port) bool { return p.Name == node }); i >= 0 {
		return d.Nodes[i]
	}
	return Port{}
}

func (r Rig) network(d Device) simnet.Config {
	c := simnet.Config{
		Rate: int64(d.Rate), Framing: d.framing(), MinSize: d.Shortest(), Delay: int64(d.Delay), Loss: float64(d.Loss), Slot: int64(d.Slot), Phase: int64(d.Phase),
		Queue: d.Queue, Memory: d.Memory, Split: d.Buffers == "split", Retry: d.Overflow == "retry", Spacing: int64(d.FrameRate.Period()),
	}
	ports := map[string]int{}
	for port, place := range r.Ports(d) {
		name := r.Nodes[place].Name
		ports[name], c.Ports, c.Shares = port, port+1, append(c.Shares, float64(*cmp.Or(d.port(name).Share, new(units.Ratio))))
	}
	for _, name := range d.Order {
		c.Order = append(c.Order, ports[name])
	}
	return c
}

// fit adapts a node's link, which has been made for Ethernet, to the device.
func (d Device) fit(link *simdriver.Link, node string, can bool) error {
	if d.Framing != FramingPlain && can != (d.Framing == FramingCAN) {
		return fmt.Errorf("the device %q cannot carry this link: CAN needs framing can or plain, and the others ethernet or plain", d.Name)
	}
	if link.MinSize = d.Shortest(); d.framing() != simnet.Ethernet {
		link.MaxSize, link.Overhead, link.Pads = link.MaxSize-frame.Envelope, 0, false
	}
	if can {
		link.MaxSize = frame.CANData
	}
	for _, p := range []Processing{d.Processing, d.port(node).Processing} {
		if p.PreDelay != nil {
			link.Send = simdriver.Delay{Fixed: int64(*p.PreDelay)}
		}
		if p.PostDelay != nil {
			link.Receive = simdriver.Delay{Fixed: int64(*p.PostDelay)}
		}
		link.SendQueue = *cmp.Or(p.SendQueue, &link.SendQueue)
	}
	return nil
}
