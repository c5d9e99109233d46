package simtime

const (
	billion = 1_000_000_000
	// horizon, 73 years, keeps the arithmetic of clocks within 64 bits.
	horizon = 1 << 61
)

// Clock is a node's clock. The zero Clock shows true time.
type Clock struct {
	// Offset is what it shows at true time 0.
	Offset int64
	// DriftPPB is how many nanoseconds it gains in a second.
	DriftPPB int64
	// Resolution is the step that readings are rounded down to; 0 means 1 ns.
	Resolution int64
}

// Read returns what the clock shows at a true time, which is not negative.
func (c Clock) Read(t int64) int64 { return c.floor(c.exact(t)) }

// When returns the first true time at which the clock shows at least reading.
// It is Never for a reading that is decades away.
func (c Clock) When(reading int64) int64 {
	if reading >= horizon {
		return Never
	}
	if reading <= c.floor(c.Offset) {
		return 0
	}
	if step := c.floor(reading); step < reading {
		reading = step + c.Resolution
	}
	passed, second := reading-c.Offset, billion+c.DriftPPB
	t := passed/second*billion + passed%second*billion/second
	// The division is right to within the rounding of exact.
	for c.exact(t) < reading {
		t++
	}
	for t > 0 && c.exact(t-1) >= reading {
		t--
	}
	return t
}

func (c Clock) exact(t int64) int64 {
	return c.Offset + t + t/billion*c.DriftPPB + t%billion*c.DriftPPB/billion
}

func (c Clock) floor(reading int64) int64 {
	if c.Resolution <= 1 {
		return reading
	}
	over := reading % c.Resolution
	if over < 0 {
		over += c.Resolution
	}
	return reading - over
}
