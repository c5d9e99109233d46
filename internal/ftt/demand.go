package ftt

// The demand test is sufficient for any phases and deadlines. It is the idea of Eq. 4.15, that a
// window which leaves a message waiting has wasted less than the longest frame, in whole cycles.

// released returns the most work that streams release in that many cycles.
func released(streams []Stream, cycles int64) (work int64) {
	for i := range streams {
		work += ceilDiv(cycles, streams[i].Period) * streams[i].Time
	}
	return work
}

// busyCycles bounds the run of cycles up to one that leaves nothing waiting, that one included.
// It returns 0 if the budget finds no bound.
func (c *Config) busyCycles(streams []Stream) int64 {
	room := c.capacity(loadOf(streams))
	cycles := int64(1)
	for horizon := c.horizon(len(streams)); cycles <= horizon; {
		work := released(streams, cycles)
		if work <= room.within(cycles) {
			return cycles
		}
		cycles = 1 + ceilDiv(work-room.sure, room.full)
	}
	return 0
}

// fixedResponse bounds the cycles that stream s takes under RM or DM, that of its release
// included. It returns 0 if it finds no bound within the deadline.
func (c *Config) fixedResponse(streams []Stream, s *Stream) int64 {
	var l load
	for i := range streams {
		if !c.Policy.outranks(s, &streams[i]) {
			l.add(&streams[i])
		}
	}
	room := c.capacity(l)
	cycles := int64(1)
	for steps := max(c.horizon(len(streams)*len(streams)), 16); steps > 0 && cycles <= s.Due(); steps-- {
		work := s.Time
		for i := range streams {
			if c.Policy.outranks(&streams[i], s) {
				work += released(streams[i:i+1], cycles)
			}
		}
		if work <= room.within(cycles) {
			return cycles
		}
		cycles = 1 + ceilDiv(work-room.sure, room.full)
	}
	return 0
}

func (c *Config) byDemand(streams []Stream) Verdict {
	if c.Policy == EDF {
		return c.byDeadlineDemand(streams)
	}
	var first *Stream
	for i := range streams {
		if s := &streams[i]; (first == nil || c.Policy.outranks(s, first)) && c.fixedResponse(streams, s) == 0 {
			first = s
		}
	}
	if first != nil {
		return Verdict{Reason: OverDemand, ID: first.ID}
	}
	return Verdict{}
}

// byDeadlineDemand checks that what is both released and due within any run of cycles fits it.
func (c *Config) byDeadlineDemand(streams []Stream) Verdict {
	room := c.capacity(loadOf(streams))
	if ImplicitDeadlines(streams) && Utilisation(streams, room.full) <= 1+slack {
		return Verdict{}
	}
	busy := c.busyCycles(streams)
	last := busy
	if busy == 0 {
		last = c.horizon(len(streams))
	}
	var lowest *Stream
	for cycles := int64(1); cycles <= last; cycles++ {
		var work int64
		for i := range streams {
			if s := &streams[i]; s.Due() <= cycles {
				work += ((cycles-s.Due())/s.Period + 1) * s.Time
				if lowest == nil || DM.outranks(lowest, s) {
					lowest = s
				}
			}
		}
		if work > room.within(cycles) {
			return Verdict{Reason: OverDemand, ID: lowest.ID}
		}
	}
	if busy == 0 {
		return Verdict{Reason: OverDemand, ID: lowestOf(streams, DM)}
	}
	return Verdict{}
}

// lowestOf returns the id of the stream that comes last under a fixed-priority policy.
func lowestOf(streams []Stream, p Policy) int {
	lowest := &streams[0]
	for i := range streams {
		if p.outranks(lowest, &streams[i]) {
			lowest = &streams[i]
		}
	}
	return lowest.ID
}
