package transfer

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The limits of a channel. Its roles hold the same.
const (
	leastObject, mostObject = 4, 4 << 20
	mostQueued              = 64 << 20
	mostWindow, mostRetries = 256, 10_000
	mostPriority            = 7
	leastPacket, tokenBytes = 8, 4
)

const unreliable = "unreliable"

// Settings holds the keys of one channel.
type Settings struct {
	Protocol string `key:"protocol" label:"always" oneof:"unreliable,per-object,per-block,windowed,asynchronous"`
	// Block is 0 for as much as a packet holds.
	Block      int             `key:"block"`
	Window     *int            `key:"window"`
	Queue      *int            `key:"queue"`
	Timeout    *units.Duration `key:"timeout"`
	Retries    *int            `key:"retries"`
	RetriesPer string          `key:"retries_per" oneof:"block,object"`
	Priority   int             `key:"priority"`
}

func fill[T int | units.Duration](key **T, usual T) T {
	if *key == nil {
		*key = &usual
	}
	return **key
}

// check fills in the keys that were left out.
func (p *Settings) check() error {
	p.Protocol, p.RetriesPer = cmp.Or(p.Protocol, "per-object"), cmp.Or(p.RetriesPer, "block")
	for _, c := range []struct {
		key                string
		value, least, most int
	}{
		{"block", p.Block, 0, mostObject}, {"window", fill(&p.Window, 8), 1, mostWindow}, {"queue", fill(&p.Queue, 8), 1, 1 << 16},
		{"retries", fill(&p.Retries, 10), 0, mostRetries}, {"priority", p.Priority, 0, mostPriority},
	} {
		if c.value < c.least || c.value > c.most {
			return suite.Errorf(c.key, "%d is not from %d to %d", c.value, c.least, c.most)
		}
	}
	if timeout := fill(&p.Timeout, 100*units.Millisecond); timeout < units.Microsecond || timeout > units.Hour {
		return suite.Errorf("timeout", "%v is not from 1us to an hour", timeout)
	}
	return nil
}

// checkObject takes the size of the channel's objects.
func (p *Settings) checkObject(size int) error {
	if size < leastObject || size > mostObject {
		return suite.Errorf("object", "%d is not from %d to %d bytes", size, leastObject, mostObject)
	}
	if queued := int64(size) * int64(p.Describe(size).GetQueue()); queued > mostQueued {
		return suite.Errorf("object", "a queue of %d such objects is above the limit of %d MiB", *p.Queue, mostQueued>>20)
	}
	return nil
}

// Describe returns the channel for objects of a size.
func (p *Settings) Describe(object int) *pb.Channel {
	c := &pb.Channel{
		Protocol:    pb.ChannelProtocol(pb.ChannelProtocol_value["CHANNEL_PROTOCOL_"+strings.ToUpper(strings.ReplaceAll(p.Protocol, "-", "_"))]),
		ObjectBytes: uint32(object), BlockBytes: uint32(p.Block), Window: uint32(*p.Window), Priority: uint32(p.Priority),
		TimeoutNs: int64(*p.Timeout), Retries: uint32(*p.Retries), SharedRetries: p.RetriesPer == "object",
	}
	if c.GetProtocol() == pb.ChannelProtocol_CHANNEL_PROTOCOL_ASYNCHRONOUS {
		c.Queue = uint32(*p.Queue)
	}
	return c
}

// CanFailOver refuses a standby for a channel that could not tell when to use it.
func (p *Settings) CanFailOver() error {
	if p.Protocol == unreliable {
		return suite.Errorf("standby", "an unreliable channel never learns that its path has failed: choose another protocol")
	}
	return nil
}

// Channel holds the keys of a step's channel, and of the half that it shares with others.
type Channel struct {
	Settings
	// Packet is 0 for the largest payload of the link.
	Packet int `key:"packet"`
}

// Check fills in the keys that were left out. A nil Channel is sound.
func (c *Channel) Check() error {
	if c == nil {
		return nil
	}
	return c.check()
}

// Share returns channels that share the links onto one or two routes.
func (c *Channel) Share(routes []kind.Route, channels ...*pb.Channel) (*pb.Channels, error) {
	shared, least, most := &pb.Channels{Channels: channels}, leastPacket, 1<<16
	for _, route := range routes {
		largest, err := route.Payload("packet", route.Largest(), 0)
		if err != nil {
			return nil, err
		}
		if most = min(most, int(largest)); hearsOthers(route) {
			shared.Token, least = new(uint32), leastPacket+tokenBytes
		}
	}
	size := cmp.Or(c.Packet, most)
	if most < least {
		return nil, suite.Errorf("packet", "a channel on these links needs packets of %d bytes, and one of them holds %d", least, most)
	}
	if size < least || size > most {
		return nil, suite.Errorf("packet", "%d is not from %d to %d bytes, which this link takes", size, least, most)
	}
	shared.PacketBytes = int32(size)
	return shared, nil
}

// hearsOthers says that a link has no port of its own, and gets the frames of every task that sends to its host.
func hearsOthers(route kind.Route) bool {
	return route.Kind == pb.LinkKind_LINK_KIND_ETHERNET || route.Kind == pb.LinkKind_LINK_KIND_XDP
}

// DrawToken gives channels that have a token a new one, for the next round.
func DrawToken(s *kind.Session, channels *pb.Channels) {
	if channels != nil && channels.Token != nil {
		channels.Token = new(s.Random.Uint32())
	}
}

// Second holds the keys of a second path between a step's two nodes.
type Second struct {
	Device string `key:"device"`
	Link   string `key:"link" oneof:"udp,udp6,ethernet,can"`
}

// Join gives the first two tasks of a round their second links, and adds
// their route to that of the first. A nil Second does nothing.
func (s *Second) Join(layout rig.Layout, round *rig.Round, routes []kind.Route) ([]kind.Route, error) {
	if s == nil {
		return routes, nil
	}
	first, devices := routes[0], layout.Devices()
	switch {
	case len(devices) < 2:
		return nil, kind.Lacks("device", "a second path")
	case !slices.Contains(devices, s.Device):
		return nil, suite.Errorf("device", "%.60q is none of the rig's: %s", s.Device, strings.Join(devices, ", "))
	case s.Device == first.Path.Name:
		return nil, suite.Errorf("device", "%s is the step's own device: choose another", s.Device)
	}
	network := kind.DefaultNetwork()
	network.Device, network.Link, network.Ends = s.Device, cmp.Or(s.Link, network.Link), first.Ends
	second, err := network.Route(layout)
	if err != nil {
		return nil, err
	}
	if second.Path.Name != s.Device {
		return nil, suite.Errorf("link", "device %s is no CAN bus", s.Device)
	}
	if second.Path.Patched {
		return nil, kind.Lacks("device", "a second path that is always connected: %s must be patched", s.Device)
	}
	round.SecondDevice = second.Path.Name
	for _, task := range round.Tasks[:2] {
		task.Task.SecondLink = second.Link(task.Node)
	}
	return append(routes, second), nil
}
