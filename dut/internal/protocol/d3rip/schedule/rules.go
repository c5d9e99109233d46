// Package schedule is what every node of D²RIP computes alike: who owns each slot.
//
// A schedule is a function of the frames that have been heard, by their slot numbers, and of no
// clock. So replicas agree however late their hosts get to work them out.
package schedule

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const millisecond = 1_000_000

// Rules are the part of a schedule that never changes.
type Rules struct {
	Nodes uint8
	// Slot is a slot's length, in ns.
	Slot int64
	// A request counts from so long after the start of the slot that bore it, and is held against so long before the start of a later one.
	heardAfter, askedBefore int64
	rail                    bool
	cycle                   []uint8
	// objectAt holds the object of each value of DART's counter, or −1. It is empty under URT.
	objectAt    []int
	objectSizes []int
	first       State
}

// DART reports whether the coordination layer is DART, and not URT.
func (r *Rules) DART() bool { return len(r.objectAt) > 0 }

// NewRules checks a schedule.
func NewRules(c *pb.RipSchedule) (*Rules, error) {
	switch {
	case c.GetNodes() < 2 || c.GetNodes() > rip.MaxNodes:
		return nil, fmt.Errorf("D²RIP has from 2 to %d nodes", rip.MaxNodes)
	case c.GetSlotNs() < rip.ShortestSlot || c.GetSlotNs() > rip.LongestSlot:
		return nil, errors.New("a slot lasts from 10 µs to 1 s")
	case c.GetComputeNs() < 0 || c.GetComputeNs() >= c.GetSilenceNs() || c.GetSilenceNs() >= c.GetSlotNs():
		return nil, errors.New("a slot is longer than its silence, and that than the computing time")
	case len(c.GetCycle()) == 0 || len(c.GetCycle()) > rip.MaxCycle || c.GetObjectCycle() > rip.MaxCycle:
		return nil, fmt.Errorf("a cycle has from 1 to %d slots", rip.MaxCycle)
	case len(c.GetRequests()) > rip.MaxRequests || len(c.GetObjects()) > rip.MaxObjects:
		return nil, fmt.Errorf("a schedule has at most %d requests and %d objects", rip.MaxRequests, rip.MaxObjects)
	}
	r := &Rules{Nodes: uint8(c.GetNodes()), Slot: c.GetSlotNs(), rail: c.GetRail()}
	if c.GetFromDelivery() {
		r.heardAfter, r.askedBefore = r.Slot-c.GetSilenceNs(), c.GetSilenceNs()-c.GetComputeNs()
	}
	for _, owner := range c.GetCycle() {
		if owner > c.GetNodes() || owner == 0 && !r.rail {
			return nil, fmt.Errorf("the cycle names node %d, and there are %d", owner, r.Nodes)
		}
		r.cycle = append(r.cycle, uint8(owner))
	}
	// The slot before the first leaves each counter at 0.
	r.first = State{Slot: -1, count: len(r.cycle) - 1}
	for _, given := range c.GetRequests() {
		request, err := r.Request(given)
		if err != nil {
			return nil, err
		}
		heard := r.heardAfter
		if c.GetAtOnce() {
			heard = -r.askedBefore - int64(request.Eligible)*millisecond
		}
		r.first.insert(request, heard)
	}
	return r, r.placeObjects(c)
}

func (r *Rules) placeObjects(c *pb.RipSchedule) (err error) {
	r.objectAt, r.first.objectCount = slices.Repeat([]int{-1}, int(c.GetObjectCycle())), int(c.GetObjectCycle())-1
	for i, object := range c.GetObjects() {
		for _, slot := range object.GetSlots() {
			if slot >= c.GetObjectCycle() || r.objectAt[slot] >= 0 {
				return fmt.Errorf("slot %d is outside the cycle of objects, or in two of them", slot)
			}
			r.objectAt[slot] = i
		}
		if r.objectSizes = append(r.objectSizes, len(object.GetSlots())); object.GetNode() != 0 {
			if r.first.users[i], err = r.Stream(object.GetNode(), object.GetChannel()); err != nil {
				return err
			}
		}
	}
	return nil
}

// Stream checks a node and a channel.
func (r *Rules) Stream(node, channel uint32) (wire.Stream, error) {
	if node < 1 || node > uint32(r.Nodes) || channel < 1 || channel > 255 {
		return wire.Stream{}, fmt.Errorf("there is no channel %d of node %d", channel, node)
	}
	return wire.Stream{Node: uint8(node), Channel: uint8(channel)}, nil
}

// Request checks one of URT.
func (r *Rules) Request(c *pb.RipRequest) (wire.Request, error) {
	stream, err := r.Stream(c.GetNode(), c.GetChannel())
	if max(c.GetEligibleMs(), c.GetDeadlineMs(), c.GetSlots()) > 255 {
		err = errors.New("a request's times and slots are at most 255")
	}
	return wire.Request{Stream: stream, Eligible: uint8(c.GetEligibleMs()), Deadline: uint8(c.GetDeadlineMs())}, err
}

// Parameters checks those of a message.
func (r *Rules) Parameters(requests []*pb.RipRequest) (p wire.Parameters, err error) {
	for _, given := range requests {
		request, err := r.Request(given)
		var fits bool
		switch {
		case err != nil:
			return p, err
		case !r.DART():
			fits = p.Requests.Add(request)
		case given.GetSlots() > 0:
			fits = p.Claims.Add(wire.Claim{Stream: request.Stream, Slots: uint8(given.GetSlots())})
		default:
			fits = p.Frees.Add(request.Stream)
		}
		if !fits {
			return p, fmt.Errorf("a message has at most %d parameters of a sort", wire.MaxEntries)
		}
	}
	return p, nil
}
