package ftt

import "math"

// slack absorbs the rounding of a sum of utilisations that meets its limit exactly.
const slack = 1e-12

// load sums up what matters of some streams to the packing of a window.
type load struct {
	count                     int
	shortest, longest, common int64
}

func (l *load) add(s *Stream) {
	if l.count++; l.count == 1 {
		l.shortest = s.Time
	}
	l.shortest, l.longest, l.common = min(l.shortest, s.Time), max(l.longest, s.Time), gcd(s.Time, l.common)
}

func loadOf(streams []Stream) (l load) {
	for i := range streams {
		l.add(&streams[i])
	}
	return l
}

// capacity describes windows in which only messages of one load compete.
type capacity struct {
	// full is the least that a window carries if it leaves one of them waiting.
	full int64
	// sure is the most that is sure to go in one window.
	sure int64
}

// within returns the work that is sure to be done with at some point in that many cycles.
func (c capacity) within(cycles int64) int64 { return (cycles-1)*c.full + c.sure }

func (c *Config) capacity(l load) capacity {
	if l.count == 0 {
		return capacity{c.Window, c.Window}
	}
	// What such a window carries exceeds Window − longest, and is a multiple of the common divisor.
	limit := c.entryLimit(l)
	return capacity{min(((c.Window-l.longest)/l.common+1)*l.common, limit), min(c.Window, limit)}
}

// entryLimit returns the least that a window carries when its trigger message is full.
func (c *Config) entryLimit(l load) int64 {
	if c.Entries == 0 || c.Entries >= l.count {
		return c.Window
	}
	return int64(c.Entries) * l.shortest
}

// UtilisationBounds returns the shares of the bus up to which any such streams fit, in any phase,
// if their deadlines are their periods (Eqs. 4.16 and 4.18). That of RM also holds for DM.
func (c *Config) UtilisationBounds(streams []Stream) (rm, edf float64) {
	l := loadOf(streams)
	edf = float64(min(c.Window-l.longest, c.entryLimit(l))) / float64(c.Length)
	n := float64(max(l.count, 1))
	return n * (math.Pow(2, 1/n) - 1) * edf, edf
}

// ImplicitDeadlines reports whether every deadline is its period, as the utilisation bounds ask.
func ImplicitDeadlines(streams []Stream) bool {
	for i := range streams {
		if streams[i].Due() != streams[i].Period {
			return false
		}
	}
	return true
}

// outranks reports whether a goes before b under a fixed-priority policy.
func (p Policy) outranks(a, b *Stream) bool {
	ra, rb := p.fixedRank(a), p.fixedRank(b)
	return ra < rb || ra == rb && a.ID < b.ID
}

// byBounds names the first stream, in order of priority, that takes the sum past the bound.
func (c *Config) byBounds(streams []Stream) Verdict {
	if !ImplicitDeadlines(streams) {
		return c.byDemand(streams)
	}
	bound, edf := c.UtilisationBounds(streams)
	if c.Policy == EDF {
		bound = edf
	}
	if Utilisation(streams, c.Length) <= bound+slack {
		return Verdict{}
	}
	var first *Stream
	for i := range streams {
		s := &streams[i]
		var u float64
		for j := range streams {
			if !RM.outranks(s, &streams[j]) {
				u += Utilisation(streams[j:j+1], c.Length)
			}
		}
		if u > bound && (first == nil || RM.outranks(s, first)) {
			first = s
		}
	}
	return Verdict{Reason: OverBound, ID: first.ID}
}
