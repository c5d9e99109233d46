package ftt

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// link is what differs between the media.
type link struct {
	// rate is for a device that has none, and guard for a bus that gives none.
	rate  units.BitRate
	guard units.Duration
	// mostData is what a frame holds, in bytes.
	mostData int
	// fit completes f: the ids and times of the messages, the bus's trigger message and access, and the fields that it names.
	fit func(f *Fitted) error
}

// links is the table of the media.
func links() map[pb.LinkKind]link {
	return map[pb.LinkKind]link{
		pb.LinkKind_LINK_KIND_ETHERNET: {rate: 100_000_000, guard: 50 * units.Microsecond, mostData: ftt.MaxEthernetData, fit: fitEthernet},
		pb.LinkKind_LINK_KIND_CAN:      {rate: 1_000_000, guard: 25 * units.Microsecond, mostData: ftt.MaxCANData, fit: fitCAN},
	}
}

// Fitted is a bus on a rig.
type Fitted struct {
	Bus *pb.Ftt
	// Names are the messages', by place. Nodes are the stations', with the master's first.
	Names, Nodes []string

	keys   *Bus
	layout rig.Layout
	route  kind.Route

	// A link's fit sets the rest. task returns the role and the link of a bus's station.
	task     func(bus *pb.Ftt, link *pb.Link) *pb.Task
	protocol slotted.Protocol
	// sequenceBits number a trigger message, and leastData is what a message's data are padded to, in bytes.
	sequenceBits, leastData int
	// windowLast says that the synchronous window ends the cycle.
	windowLast bool
	// allowance is what the path and the hosts can add to a response beyond the guard, in ns.
	allowance int64
	// plan is how many cycles the master schedules at once, or 0 for one.
	plan int64
}

// fit places the bus on a route, whose first end is the master. It does not ask whether the streams are admitted.
func (b *Bus) fit(layout rig.Layout, route kind.Route) (*Fitted, error) {
	bus, err := b.describe()
	if err != nil {
		return nil, err
	}
	l, known := links()[route.Kind]
	if !known {
		return nil, suite.Errorf("link", "FTT runs on raw Ethernet or on CAN: give link: ethernet or can")
	}
	device := units.BitRate(route.Path.RateBps)
	bus.RateBps, bus.GuardNs = int64(or(b.Rate, cmp.Or(device, l.rate))), int64(or(b.Guard, l.guard))
	if device > 0 && bus.GetRateBps() > int64(device) {
		return nil, suite.Errorf("rate", "%v is above the %v of device %s, so no frame would fit its slot", *b.Rate, device, route.Path.Name)
	}
	f := &Fitted{Bus: bus, Nodes: []string{route.From}, keys: b, layout: layout, route: route}
	if err := f.place(l.mostData); err != nil {
		return nil, err
	}
	if err := l.fit(f); err != nil {
		return nil, err
	}
	return f, f.checkWindows()
}

// window returns the longest synchronous window, once the trigger message's time is known.
func (f *Fitted) window() int64 {
	return int64(or(f.keys.Window, f.keys.Cycle-units.Duration(f.Bus.GetOverheadNs()+f.Bus.GetTriggerNs())))
}

// place gives each message its nodes. Those that name no producer take turns at the nodes that do nothing else.
func (f *Fitted) place(mostData int) error {
	all := f.route.Path.Nodes()
	spare := slices.DeleteFunc(slices.Clone(all), func(node string) bool { return node == f.route.From || node == f.route.To })
	if len(spare) == 0 {
		spare = []string{f.route.From}
	}
	for place, m := range f.keys.messages() {
		if m.From == "" {
			if m.From = spare[place%len(spare)]; m.From == m.To {
				m.From = f.route.To
			}
		}
		if m.To == "" {
			if m.To = f.route.To; m.To == m.From {
				m.To = f.route.From
			}
		}
		var err error
		switch {
		case !slices.Contains(all, m.From):
			err = suite.Errorf("from", "device %s has no node %.60q; it has %s", f.route.Path.Name, m.From, strings.Join(all, ", "))
		case !slices.Contains(all, m.To):
			err = suite.Errorf("to", "device %s has no node %.60q; it has %s", f.route.Path.Name, m.To, strings.Join(all, ", "))
		case m.From == m.To:
			err = suite.Errorf("to", "from and to are both node %s", m.To)
		case m.Bytes < 1 || m.Bytes > mostData:
			err = suite.Errorf("bytes", "%d is not from 1 to %d, which is what a frame holds", m.Bytes, mostData)
		}
		if err != nil {
			return suite.Under(f.keys.keyOf(place), err)
		}
		f.Names = append(f.Names, m.Name)
		message := &pb.FttMessage{Consumer: f.station(m.To), Producer: f.station(m.From), DataBytes: int32(m.Bytes), Cargo: m.cargo}
		if streams := f.Bus.GetStreams(); place < len(streams) {
			streams[place].Message = message
		} else {
			f.Bus.Events[place-len(streams)].Message = message
		}
	}
	return nil
}

// station returns a node's, and makes one if it has none.
func (f *Fitted) station(node string) uint32 {
	if !slices.Contains(f.Nodes, node) {
		f.Nodes = append(f.Nodes, node)
	}
	return uint32(slices.Index(f.Nodes, node))
}

// messages returns the bus's, by place.
func (f *Fitted) messages() (all []*pb.FttMessage) {
	for _, s := range f.Bus.GetStreams() {
		all = append(all, s.GetMessage())
	}
	for _, e := range f.Bus.GetEvents() {
		all = append(all, e.GetMessage())
	}
	return all
}

// byPriority returns the events by class, and then as they are listed.
func (f *Fitted) byPriority() []*pb.FttEvent {
	return slices.SortedStableFunc(slices.Values(f.Bus.GetEvents()), func(a, b *pb.FttEvent) int { return cmp.Compare(a.GetClass(), b.GetClass()) })
}

func (f *Fitted) checkWindows() error {
	f.Bus.WindowNs = f.window()
	config := timetable.Config(f.Bus)
	if err := config.Check(); err != nil {
		return suite.Errorf("window", "%w", err)
	}
	for place, m := range f.messages() {
		room, what := config.Window, "the synchronous window"
		if place >= len(f.Bus.GetStreams()) {
			room, what = config.Length-config.Trigger-config.Overhead, "what the trigger message leaves of the cycle"
		}
		if m.GetTimeNs() > room {
			return suite.Errorf(f.keys.keyOf(place), "%s takes %v with its guard, and %s is %v", f.Names[place], units.Duration(m.GetTimeNs()), what, units.Duration(room))
		}
	}
	return nil
}

// admit refuses a bus whose first set of streams a master would.
func (f *Fitted) admit() error {
	_, err := timetable.New(f.Bus)
	refusal, refused := errors.AsType[timetable.Refusal](err)
	if !refused {
		return err
	}
	place, remedy := timetable.Culprit(f.Bus, refusal.Verdict), "to run it all the same, give admission: none"
	if refusal.Reason == ftt.OverTarget {
		remedy = "raise qos.target or max_period"
	}
	return suite.Errorf(f.keys.keyOf(place), "the master would not admit these streams: %s %s; %s", f.Names[place], refusal.Why(), remedy)
}

// busOf returns the bus as one station has it.
func (f *Fitted) busOf(station int) *pb.Ftt {
	bus := proto.CloneOf(f.Bus)
	bus.Station = uint32(station)
	return bus
}

// linkOf returns a node's link. A live one has the kernel's stamps, so that a station that reads a trigger message late knows it.
func (f *Fitted) linkOf(node string) *pb.Link {
	link := f.route.Link(node)
	if !f.layout.Simulated {
		link.Stamps = pb.Stamps_STAMPS_KERNEL
	}
	return link
}
