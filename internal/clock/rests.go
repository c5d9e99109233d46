package clock

// Rests is a timetable: the last Rest of every Lap is left to housekeeping.
// It counts from the clock's zero, so all processes of a host agree on it
// without a word. The zero value never rests.
type Rests struct {
	Lap, Rest int64 // ns
}

// NewRests returns the timetable, or one that never rests where the two make none.
func NewRests(lap, rest int64) Rests {
	if rest <= 0 || rest >= lap {
		return Rests{}
	}
	return Rests{Lap: lap, Rest: rest}
}

// Resume returns t if it lies outside a rest, and otherwise the end of that rest.
func (r Rests) Resume(t int64) int64 {
	if r.Rest > 0 && t%r.Lap >= r.Lap-r.Rest {
		return t - t%r.Lap + r.Lap
	}
	return t
}

// Next returns the start of the first rest that begins after t. Rest must be positive.
func (r Rests) Next(t int64) int64 {
	start := t - t%r.Lap + r.Lap - r.Rest
	if start <= t {
		start += r.Lap
	}
	return start
}
