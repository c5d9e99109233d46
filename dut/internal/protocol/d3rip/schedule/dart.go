package schedule

import (
	"slices"

	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
)

// dart is the coordination layer that lends fixed sets of slots to streams.
type dart struct {
	objectCount int
	users       [rip.MaxObjects]wire.Stream
}

// nextUser returns no stream for a slot of no object, or of a free one.
func (d *dart) nextUser(r *Rules) wire.Stream {
	d.objectCount = (d.objectCount + 1) % len(r.objectAt)
	if object := r.objectAt[d.objectCount]; object >= 0 {
		return d.users[object]
	}
	return wire.Stream{}
}

// reallocate frees first. Each claim then takes the smallest free object that is large enough, and of those the first.
func (s *State) reallocate(r *Rules, p *wire.Parameters) {
	for _, stream := range p.Frees.All() {
		if i := slices.Index(s.users[:], stream); i >= 0 {
			s.users[i] = wire.Stream{}
		}
	}
	for _, claim := range p.Claims.All() {
		best := -1
		for i, size := range r.objectSizes {
			if s.users[i].Node == 0 && size >= int(claim.Slots) && (best < 0 || size < r.objectSizes[best]) {
				best = i
			}
		}
		if best < 0 || !r.has(claim.Stream) {
			s.Unplaced++
		} else {
			s.users[best] = claim.Stream
		}
	}
}
