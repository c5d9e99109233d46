// Package permit holds a client's requests against what a node's own
// configuration allows. Roles and links trust whatever it lets pass.
package permit

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// maxPriority stays below threaded interrupts, so a role cannot lock the host up.
	maxPriority = 49
	maxPins     = 64
	maxPeers    = 1024
	macBytes    = 6
)

// Rules are what a node lets its clients use.
type Rules struct {
	Interfaces, Pins []string
	Cores            []int32
	// Networks are where UDP peers may be, beyond the subnets of the interface in use.
	Networks []netip.Prefix
	// Addresses returns an interface's addresses, each with its subnet's length.
	Addresses func(nic string) []netip.Prefix
}

// Task refuses a task that is unsound, or uses anything that the rules do not allow.
func (r Rules) Task(task *pb.Task) error {
	if err := checkFields(task.ProtoReflect(), r.part); err != nil {
		return err
	}
	if task.GetRole().GetRole() == nil {
		return errors.New("the task has no role")
	}
	if len(task.GetInputs())+len(task.GetOutputs()) > maxPins {
		return fmt.Errorf("a task has at most %d pins", maxPins)
	}
	if m := task.GetMarkers(); m != nil {
		for _, place := range []*int32{m.Send, m.Receive} {
			if place != nil && (*place < 0 || int(*place) >= len(task.GetOutputs())) {
				return fmt.Errorf("marker %d is none of the task's outputs", *place)
			}
		}
	}
	return nil
}

// Tune refuses a request that is unsound, or names an interface that the rules do not allow.
func (r Rules) Tune(request *pb.TuneRequest) error {
	if len(request.GetDescribe()) > len(r.Interfaces) {
		return fmt.Errorf("the node's --interface allows only %d interfaces", len(r.Interfaces))
	}
	for _, name := range request.GetDescribe() {
		if err := allowed("interface", "--interface", name, r.Interfaces); err != nil {
			return err
		}
	}
	return checkFields(request.ProtoReflect(), r.part)
}

// part checks the messages that name a part of the host, wherever in a task they stand.
func (r Rules) part(message any) error {
	switch m := message.(type) {
	case *pb.Pin:
		return allowed("pin", "--pin", m.GetName(), r.Pins)
	case *pb.Link:
		return r.link(m)
	case *pb.NicSettings:
		return allowed("interface", "--interface", m.GetInterface(), r.Interfaces)
	case *pb.Scheduling:
		if m.GetPriority() < 0 || m.GetPriority() > maxPriority {
			return fmt.Errorf("priority %d is not from 0 to %d", m.GetPriority(), maxPriority)
		}
		if m.Core != nil && !slices.Contains(r.Cores, m.GetCore()) {
			return fmt.Errorf("core %d is not allowed; the node's --cores are %v", m.GetCore(), r.Cores)
		}
	}
	return nil
}

func (r Rules) link(link *pb.Link) error {
	if err := allowed("interface", "--interface", link.GetInterface(), r.Interfaces); err != nil {
		return err
	}
	if err := frame.CheckShared(link); err != nil {
		return err
	}
	if link.GetDscp() > 63 || link.GetPcp() > 7 {
		return errors.New("a DSCP is at most 63, and a PCP at most 7")
	}
	if link.GetAddress() == "" {
		return nil
	}
	if address, err := netip.ParseAddr(link.GetAddress()); err != nil || !r.owns(link.GetInterface(), address) {
		return fmt.Errorf("%.60q is not an address of %s", link.GetAddress(), link.GetInterface())
	}
	return nil
}

// Start refuses peers that lie off the task's link. siblings are where the job's other tasks on this node receive.
func (r Rules) Start(link *pb.Link, request *pb.StartRequest, siblings []string) error {
	if err := checkFields(request.ProtoReflect(), r.part); err != nil {
		return err
	}
	if len(request.GetPeers()) > maxPeers {
		return fmt.Errorf("a task has at most %d peers", maxPeers)
	}
	if link == nil {
		return nil
	}
	for _, peer := range request.GetPeers() {
		if n := len(peer.GetMac()); n != 0 && n != macBytes {
			return fmt.Errorf("a MAC address has %d bytes, not %d", macBytes, n)
		}
		if peer.GetIpPort() != "" && !slices.Contains(siblings, peer.GetIpPort()) {
			if err := r.peer(link.GetInterface(), peer.GetIpPort()); err != nil {
				return err
			}
		}
	}
	return nil
}

// StartSecond refuses peers whose second address lies off the task's second link, which can be nil.
func (r Rules) StartSecond(link *pb.Link, request *pb.StartRequest) error {
	second := &pb.StartRequest{}
	for _, peer := range request.GetPeers() {
		if peer.GetSecond() != nil {
			second.Peers = append(second.Peers, peer.GetSecond())
		}
	}
	return r.Start(link, second, nil)
}

func (r Rules) peer(nic, text string) error {
	peer, err := netip.ParseAddrPort(text)
	if err != nil || peer.Port() == 0 || peer.Addr().Is4In6() {
		return fmt.Errorf("peer %.60q is not an IP address and a port", text)
	}
	address := peer.Addr().WithZone("")
	holds := func(p netip.Prefix) bool { return p.Contains(address) }
	subnets := r.Addresses(nic)
	switch {
	// Such frames would never leave the host, and could reach its other services. Only allowing loopback allows that.
	case address.IsUnspecified(), address.IsLoopback() && !slices.ContainsFunc(subnets, holds), !address.IsLoopback() && r.owns(nic, address):
		return fmt.Errorf("peer %v is this host itself", peer)
	case !slices.ContainsFunc(subnets, holds) && !slices.ContainsFunc(r.Networks, holds):
		return fmt.Errorf("peer %v is on no subnet of %s %v; for a routed path, start the node with --peer-network", peer, nic, subnets)
	}
	return nil
}

func (r Rules) owns(nic string, address netip.Addr) bool {
	return slices.ContainsFunc(r.Addresses(nic), func(p netip.Prefix) bool { return p.Addr() == address })
}

func allowed(what, flag, name string, names []string) error {
	if slices.Contains(names, name) {
		return nil
	}
	has := "none"
	if len(names) > 0 {
		has = strings.Join(names, ", ")
	}
	return fmt.Errorf("%s %.60q is not allowed; the node's %s allows %s", what, name, flag, has)
}
