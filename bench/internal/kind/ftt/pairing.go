package ftt

import (
	"cmp"
	"math"
	"slices"
)

// forever is longer than any run, in ns, and can be added to an instant.
const forever = math.MaxInt64 / 4

// passage is one end of a frame's way: a master's call of a stream, a message's sending, or its arrival.
// A sending is the effect of a call, and the cause of an arrival.
type passage struct {
	// serial is by the count of its own node, and at is since the round's start.
	serial, at int64
	// heard is how far the round had got at its record.
	heard int64
	// effect is nil until it is paired with one. doubted says that an effect may or may not have been its own.
	effect  *passage
	doubted bool
	// aborted says that nothing was sent after all, and kept that this was the host's doing.
	aborted, kept, stalled, stale bool
}

// pairing finds the cause of each effect on one leg of a message's way. A frame holds only the low
// bits of its serial, so it goes by time as well, and it does not choose between two that both fit.
type pairing struct {
	// mask has the bits that a frame holds.
	mask int64
	// An effect that nothing has held up comes within near of its cause. It can seem to come up to early
	// before it. Where no other cause fits, it can come up to far after.
	early, near, far int64
	// queued says that frames can wait for any time, but keep their order. Causes up to passed are then over.
	queued bool
	passed int64
	delays []delay

	causes, effects []*passage
	duplicates      uint64
}

// delay is a fault that holds frames back on a leg.
type delay struct {
	// least and most are for how long: another fault can add to it.
	least, most int64
	// It takes no frame before from, or after until. It is over once more than frames have come since begun.
	from, until, begun, frames int64
}

// pair takes the effects that were heard of before an instant, by when their causes must have been.
func (p *pairing) pair(before int64) {
	slices.SortStableFunc(p.causes, func(a, b *passage) int { return cmp.Compare(a.at, b.at) })
	n := 0
	for ; n < len(p.effects) && p.effects[n].heard < before; n++ {
		p.explain(p.effects[n])
	}
	p.effects = slices.Delete(p.effects, 0, n)
}

// forget drops the causes that were heard of before an instant.
func (p *pairing) forget(before int64) {
	p.causes = slices.DeleteFunc(p.causes, func(c *passage) bool { return c.heard < before })
}

func (p *pairing) explain(e *passage) {
	nearest, fitting, reach := p.nearest(e), p.heldUp(e), p.near
	if len(fitting) == 0 {
		reach = p.far
	}
	free := nearest != nil && nearest.effect == nil
	if free && e.at-nearest.at <= reach && !slices.Contains(fitting, nearest) {
		fitting = append(fitting, nearest)
	}
	switch {
	case len(fitting) == 1:
		fitting[0].effect, p.passed = e, fitting[0].at
	case len(fitting) > 1:
		for _, c := range fitting {
			c.doubted = true
		}
	case free:
		nearest.doubted = true
	case nearest != nil && e.at-nearest.at <= p.far:
		p.duplicates++
	}
	for i := range p.delays {
		if d := &p.delays[i]; e.at > d.begun && d.frames >= 0 {
			if d.frames--; d.frames < 0 {
				d.until = e.at
			}
		}
	}
}

func (p *pairing) matches(c, e *passage) bool { return (c.serial^e.serial)&p.mask == 0 && !c.aborted }

// after returns the causes from an instant on.
func (p *pairing) after(t int64) []*passage {
	i, _ := slices.BinarySearchFunc(p.causes, t, func(c *passage, t int64) int { return cmp.Compare(c.at, t) })
	return p.causes[i:]
}

// nearest returns the cause with an effect's bits that is nearest to it in time, or nil.
func (p *pairing) nearest(e *passage) (found *passage) {
	later, within := p.after(e.at), p.early
	for _, c := range slices.Backward(p.causes[:len(p.causes)-len(later)]) {
		if p.matches(c, e) {
			found, within = c, min(within, e.at-c.at)
			break
		}
	}
	for _, c := range later {
		if c.at-e.at > within {
			break
		}
		if p.matches(c, e) {
			return c
		}
	}
	return found
}

// heldUp returns the causes without an effect that a queue or a fault can have held up until e.
func (p *pairing) heldUp(e *passage) (found []*passage) {
	look := func(from, until int64) {
		for _, c := range p.after(from) {
			if c.at > until {
				return
			}
			if c.effect == nil && p.matches(c, e) && !slices.Contains(found, c) {
				found = append(found, c)
			}
		}
	}
	if p.queued {
		look(p.passed+1, e.at)
	}
	for _, d := range p.delays {
		look(max(d.from, e.at-d.most-p.near), min(d.until, e.at-d.least+p.near, e.at+p.early))
	}
	return found
}
