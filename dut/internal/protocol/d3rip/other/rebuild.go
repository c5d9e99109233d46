package other

import (
	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
)

// patience is how long a packet waits for its next fragment, in ns.
const patience = 1_000_000_000

// Rebuilder puts the packets of all nodes together again. One that lacks a fragment is dropped.
type Rebuilder struct {
	partial [][2]partial
}

type partial struct {
	bytes               [rip.LongestPayload + wire.WrapSize]byte
	have                int
	length              uint16
	number, count, next uint8
	heard               int64
}

// NewRebuilder is for nodes from 1 to nodes.
func NewRebuilder(nodes uint8) *Rebuilder { return &Rebuilder{make([][2]partial, nodes)} }

// Add returns the packet that a fragment completes, or nil. It is valid until the next call.
func (r *Rebuilder) Add(f wire.Fragment, now int64) wire.Wrapped {
	if f.Node < 1 || int(f.Node) > len(r.partial) {
		return nil
	}
	p := &r.partial[f.Node-1][f.Packet%2]
	if f.Index == 0 {
		p.have, p.length, p.number, p.count, p.next, p.heard = 0, f.Length, f.Packet, f.Count, 0, now
	}
	if f.Index != p.next || f.Packet != p.number || f.Count != p.count || f.Length != p.length ||
		now-p.heard > patience || p.have+len(f.Data) > len(p.bytes) {
		p.count = 0
		return nil
	}
	p.have += copy(p.bytes[p.have:], f.Data)
	if p.next, p.heard = p.next+1, now; p.next < p.count || p.have != int(p.length) {
		return nil
	}
	return p.bytes[:p.have]
}
