package d3rip

import (
	"cmp"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/slotted"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	ends = 2
	// carriedHeader is one request with its count, a count of no events, and the receiver.
	carriedHeader = 1 + 4 + 1 + 1
	// slotsInPeriod leaves half of the slots to other traffic.
	slotsInPeriod = 2 * ends
	// hostPeriod gives a host that runs both ends a slot of 2 ms.
	hostPeriod = 8 * units.Millisecond
)

// D2Carrier holds the keys of protocol: d2rip. Each end has a request under URT, which each of its frames renews.
type D2Carrier struct {
	Slots
	Eligible units.Duration `key:"eligible"`
	Deadline units.Duration `key:"deadline"`
}

// SetDefaults implements document.Defaulter.
func (c *D2Carrier) SetDefaults() { c.Sync = "auto" }

// Header implements slotted.CarrierKeys.
func (*D2Carrier) Header() int { return wire.Overhead(false) + carriedHeader }

// Plan implements slotted.CarrierKeys.
func (c *D2Carrier) Plan(cargo slotted.Cargo) (slotted.Carrier, error) { return c.plan(cargo, nil) }

// D3Carrier holds the keys of protocol: d3rip.
type D3Carrier struct {
	D2Carrier
	Plane
}

// SetDefaults implements document.Defaulter.
func (c *D3Carrier) SetDefaults() { c.Sync, c.Plane = "auto", defaultPlane() }

// Header implements slotted.CarrierKeys.
func (c *D3Carrier) Header() int { return c.overhead() + carriedHeader }

// Plan implements slotted.CarrierKeys.
func (c *D3Carrier) Plan(cargo slotted.Cargo) (slotted.Carrier, error) {
	return c.plan(cargo, &c.Plane)
}

func (c *D2Carrier) plan(cargo slotted.Cargo, plane *Plane) (slotted.Carrier, error) {
	if err := slotted.NeedEthernet(plane.protocol(nil).Name, cargo.Route); err != nil {
		return slotted.Carrier{}, err
	}
	payload := cargo.Payload + plane.overhead() + carriedHeader
	if payload > min(rip.LongestPayload, cargo.Route.Path.MTU) {
		return slotted.Carrier{}, suite.Errorf("size", "a slot takes no frame with a payload above %d bytes", min(rip.LongestPayload, cargo.Route.Path.MTU))
	}
	f := c.fit(cargo.Layout, cargo.Route, []string{cargo.Route.From, cargo.Route.To}, payload)
	f.unsettled = true
	eligible := cmp.Or(c.Eligible, c.usualPeriod(cargo, f))
	slot := cmp.Or(c.Slot, max(eligible/slotsInPeriod, shortestSlot))
	station, err := c.station(cargo.Layout, f, slot, plane)
	if err != nil {
		return slotted.Carrier{}, err
	}
	request, err := Request{Eligible: eligible, Deadline: cmp.Or(c.Deadline, min(eligible+wholeMs((ends+1)*slot), maxByte*units.Millisecond)), Channel: 1}.times()
	if err != nil {
		return slotted.Carrier{}, err
	}
	// The step's frames begin at once, so the slots do too, and the clocks settle within them.
	station.Sync.LeadNs, station.Schedule.AtOnce = int64(slot), true
	for node := range uint32(ends) {
		request.Node = node + 1
		station.Schedule.Cycle, station.Schedule.Requests = append(station.Schedule.Cycle, node+1), append(station.Schedule.Requests, proto.CloneOf(request))
	}
	period := max((eligible+slot-1)/slot, ends) * slot
	carry := func(s *kind.Session, part kind.Part, round *rig.Round) rig.Collector {
		storeTime(s, part, figureSlot, slot, "")
		storeTime(s, part, figureCycle, period, "from one real-time slot of an end to its next")
		if cargo.Interval > 0 && cargo.Interval < period {
			s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "each end has a slot every %v and sends every %v, so frames replace each other in the transmit buffer, and count as lost", period, cargo.Interval)
		}
		if len(round.Tasks) > ends {
			s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "the load does not keep to the slots; for traffic that does, give the protocol the key other_traffic")
		}
		f.warn(s, slot)
		warnOfBound(s, station.GetSchedule(), station.GetSchedule().GetRequests(), ends)
		for i, task := range round.Tasks[:ends] {
			own := proto.CloneOf(station)
			own.Node, own.Carrying = uint32(i+1), station.GetSchedule().GetRequests()[i]
			withTypes(task.Task.GetLink())
			slotted.Put(task, &pb.Role{Role: &pb.Role_RipStation{RipStation: own}}, 2*period)
		}
		round.Period, round.Linger = int64(slot), round.Linger+int64(2*period)
		return nil
	}
	return slotted.Carrier{Protocol: plane.protocol(station), Rhythm: slotted.Rhythm{Cycle: period}, Carry: carry}, nil
}

// usualPeriod returns the shortest time between an end's slots that leaves room for the payload.
func (c *D2Carrier) usualPeriod(cargo slotted.Cargo, f fit) units.Duration {
	period := units.Millisecond
	switch {
	case c.Slot > 0:
		return min(wholeMs(slotsInPeriod*c.Slot), maxByte*units.Millisecond)
	case cargo.Route.Path.Virtual: // twice in an interval, so that an answer is back within it
		return max(min(cmp.Or(cargo.Interval/2, hostPeriod), hostPeriod)/period, 1) * period
	}
	return slotsInPeriod * f.grow(period/slotsInPeriod, period/slotsInPeriod, maxByte*period/slotsInPeriod)
}

// wholeMs rounds up.
func wholeMs(d units.Duration) units.Duration {
	return (d + units.Millisecond - 1) / units.Millisecond * units.Millisecond
}
