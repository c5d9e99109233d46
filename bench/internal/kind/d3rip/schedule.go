package d3rip

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The layers, and a cycle's word for a real-time slot.
const (
	rail, tsil = "rail", "tsil"
	urt, dart  = "urt", "dart"
	realTime   = "rt"
)

// Request holds the keys of one of URT's first requests.
type Request struct {
	Node     string         `key:"node"`
	Channel  int            `key:"channel"`
	Eligible units.Duration `key:"eligible"`
	Deadline units.Duration `key:"deadline"`
}

// SetDefaults implements document.Defaulter.
func (r *Request) SetDefaults() { r.Channel = 1 }

// times returns the request without its node.
func (r Request) times() (*pb.RipRequest, error) {
	const ms, longest = units.Millisecond, maxByte * units.Millisecond
	switch {
	case r.Eligible < 0 || r.Eligible > longest || r.Eligible%ms != 0:
		return nil, suite.Errorf("eligible", "%v is not a whole number of ms from 0 to %v", r.Eligible, longest)
	case r.Deadline < max(r.Eligible, ms) || r.Deadline > longest || r.Deadline%ms != 0:
		return nil, suite.Errorf("deadline", "%v is not a whole number of ms from %v to %v", r.Deadline, max(r.Eligible, ms), longest)
	}
	return &pb.RipRequest{Channel: uint32(r.Channel), EligibleMs: uint32(r.Eligible / ms), DeadlineMs: uint32(r.Deadline / ms)}, checkChannel(r.Channel)
}

func checkChannel(channel int) error {
	if channel < 1 || channel > maxByte {
		return suite.Errorf("channel", "%d is not from 1 to %d", channel, maxByte)
	}
	return nil
}

// Object holds the keys of one of DART's allocation objects. Without a node, it is free at first.
type Object struct {
	Slots   []int  `key:"slots"`
	Node    string `key:"node"`
	Channel int    `key:"channel"`
}

// SetDefaults implements document.Defaulter.
func (o *Object) SetDefaults() { o.Channel = 1 }

// stations are the rig's nodes, in the order of their numbers in the protocol.
type stations []string

func (s stations) number(key, name string) (uint32, error) {
	if i := slices.Index(s, name); i >= 0 {
		return uint32(i + 1), nil
	}
	return 0, suite.Errorf(key, "%.60q is none of the step's nodes, %s", name, strings.Join(s, ", "))
}

// cycle gives each node a slot in turn unless there are names, and under RAIL a real-time slot before each.
func (s stations) cycle(names []string, isRAIL bool) (cycle []uint32, err error) {
	for i := 0; len(names) == 0 && i < len(s); i++ {
		if isRAIL {
			cycle = append(cycle, 0)
		}
		cycle = append(cycle, uint32(i+1))
	}
	for _, name := range names {
		var owner uint32
		if name == realTime && !isRAIL {
			return nil, suite.Errorf("cycle", "only RAIL sets slots aside for real time; under TSIL, list the owners of the others")
		} else if name != realTime {
			if owner, err = s.number("cycle", name); err != nil {
				return nil, err
			}
		}
		cycle = append(cycle, owner)
	}
	if len(cycle) > rip.MaxCycle || isRAIL && !slices.Contains(cycle, 0) {
		return nil, suite.Errorf("cycle", "it has at most %d slots, and under RAIL at least one is %s", rip.MaxCycle, realTime)
	}
	return cycle, nil
}

func (s stations) requests(given []Request, usual *pb.RipRequest) (requests []*pb.RipRequest, err error) {
	switch {
	case len(given) > rip.MaxRequests:
		return nil, suite.Errorf("requests", "at most %d can wait", rip.MaxRequests)
	case len(given) == 0 && usual == nil:
		return nil, suite.Errorf("requests", "no event in the files asks for a slot for the first sender: give the first requests, such as [{node: %s, eligible: 2ms, deadline: 5ms}]", s[0])
	case len(given) == 0:
		return []*pb.RipRequest{usual}, nil
	}
	for i, r := range given {
		request, err := r.times()
		if err == nil {
			request.Node, err = s.number("node", r.Node)
		}
		if err != nil {
			return nil, suite.Under(fmt.Sprintf("requests[%d]", i), err)
		}
		requests = append(requests, request)
	}
	return requests, nil
}

// placeObjects gives the first sender one object of slot 0, unless the layers have their own.
func (s stations) placeObjects(layers Layers, first *pb.RipRequest, into *pb.RipSchedule) error {
	given := layers.Objects
	if len(given) == 0 {
		given = []Object{{Slots: []int{0}, Node: s[first.GetNode()-1], Channel: int(first.GetChannel())}}
	}
	if len(given) > rip.MaxObjects {
		return suite.Errorf("objects", "there are at most %d", rip.MaxObjects)
	}
	var taken []int
	for i, o := range given {
		object, err := s.object(o, &taken)
		if err != nil {
			return suite.Under(fmt.Sprintf("objects[%d]", i), err)
		}
		into.Objects = append(into.Objects, object)
	}
	least := slices.Max(taken) + 1
	length := cmp.Or(layers.ObjectCycle, least)
	if length < least || length > rip.MaxCycle {
		return suite.Errorf("object_cycle", "%d is not from %d to %d", length, least, rip.MaxCycle)
	}
	into.ObjectCycle = uint32(length)
	return nil
}

func (s stations) object(o Object, taken *[]int) (object *pb.RipObject, err error) {
	if len(o.Slots) == 0 {
		return nil, suite.Errorf("slots", "list the object's slots, which count from 0")
	}
	object = &pb.RipObject{Channel: uint32(o.Channel)}
	for _, slot := range o.Slots {
		if slot < 0 || slot >= rip.MaxCycle || slices.Contains(*taken, slot) {
			return nil, suite.Errorf("slots", "%d is not from 0 to %d, or is given twice", slot, rip.MaxCycle-1)
		}
		*taken, object.Slots = append(*taken, slot), append(object.Slots, uint32(slot))
	}
	if o.Node != "" {
		object.Node, err = s.number("node", o.Node)
	}
	return object, cmp.Or(err, checkChannel(o.Channel))
}
