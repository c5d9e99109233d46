package clocks

// Two kept clocks are taken to part by at most one ns in so many: 500 ppm.
const wanderDivisor = 2000

// far stands for an end that is not known. It is 73 years, and adding to it does not overflow.
const far = 1 << 61

// Interval holds the offset of a receiver's clock from a sender's, in ns.
type Interval struct{ Low, High int64 }

// Unknown returns the interval that holds any offset.
func Unknown() Interval { return Interval{-far, far} }

// Known reports whether both ends are.
func (i Interval) Known() bool { return i.Low > -far && i.High < far }

// Empty reports whether it holds no offset at all.
func (i Interval) Empty() bool { return i.Low > i.High }

// Meet returns what lies in both.
func (i Interval) Meet(other Interval) Interval {
	return Interval{max(i.Low, other.Low), min(i.High, other.High)}
}

// Join returns the least interval that holds both.
func (i Interval) Join(other Interval) Interval {
	return Interval{min(i.Low, other.Low), max(i.High, other.High)}
}

// Widen moves both ends out.
func (i Interval) Widen(by int64) Interval {
	return Interval{max(i.Low-by, -far), min(i.High+by, far)}
}

// Reach is how far from 0 the offset can be.
func (i Interval) Reach() int64 { return max(abs(i.Low), abs(i.High)) }

// Exchange is a frame and its answer. Sent and Back are on the sender's kept
// clock, and the others on the receiver's.
type Exchange struct {
	Sent, Received, Answered, Back int64
	// Whole is false where the last two are missing.
	Whole bool
	// Error bounds the sum of the two nodes' errors in bringing stamps onto those clocks.
	Error int64
}

// Offset follows the offset between two kept clocks. No frame arrives before it
// is sent, so the offset is at most a frame's apparent delay, and at least
// minus its answer's. That holds however the two directions differ.
type Offset struct {
	begun bool
	at    int64
	now   Interval
}

// Add returns where the offset lay when the frame was sent. steady is false if
// that cannot be squared with the earlier frames, which are then forgotten.
func (o *Offset) Add(e Exchange) (offset Interval, steady bool) {
	own := Interval{-far, e.Received - e.Sent}
	if e.Whole {
		own.Low = e.Answered - e.Back - abs(e.Back-e.Sent)/wanderDivisor - 1
	}
	own = own.Widen(e.Error)
	offset = own
	if o.begun {
		offset = own.Meet(o.now.Widen(abs(e.Sent-o.at)/wanderDivisor + 1))
	}
	if steady = !offset.Empty(); !steady {
		offset = own
	}
	*o = Offset{begun: true, at: e.Sent, now: offset}
	return offset, steady
}
