package rate

import "math"

// Limit is what ended a search.
type Limit int

const (
	// Device lost frames just above the result.
	Device Limit = iota
	// Line means that the path carried all that fits on the wire.
	Line
	// Sender could not send faster.
	Sender
	// Port held the sender back, below the line rate or where that is unknown.
	Port
	// Receiver dropped the frames that went missing.
	Receiver
	// Timeout ended a trial while frames were still coming.
	Timeout
	// Ceiling means that nothing was lost at the most that the step allows.
	Ceiling
	// Backlog means that frames came more slowly than they were sent, and nothing showed where they waited.
	Backlog
)

const (
	// near is the share of a rate that counts as reaching it.
	near = 0.99
	// blockedShare of its time spent waiting makes the port the sender's limit.
	blockedShare = 0.1
	attempts     = 2
)

// Search is how to search, and on what.
type Search struct {
	// Try runs one trial.
	Try func(Offer) (Trial, error)
	// In frames a second: the line rate and the most to offer, each 0 where
	// there is none, and the least to offer.
	Line, Ceiling, Floor float64
	// Resolution ends the search, as a share of the result.
	Resolution float64
	// AllowedLoss is the share of its frames that a trial may lose and pass.
	AllowedLoss float64
	// MostTimes is the most that an Offer's Times may be.
	MostTimes float64
}

// Finding is the result of a search.
type Finding struct {
	// Value is the best that a trial carried; 0 where none passed.
	Value float64
	// Failed is the least that was offered and not carried; 0 where nothing failed.
	Failed float64
	Limit  Limit
	// Margin is how far the device's own limit can lie from Value.
	Margin float64
	// Passing is the passing trial that was offered most, and Offered what that was.
	Passing Trial
	Offered float64
	// Overloaded is the trial that showed the device to carry less than it had been sent in a passing one, if any did.
	Overloaded Trial
}

// judge returns whether t passed, and else whose fault that is.
func (s Search) judge(t Trial) (bool, Limit) {
	allowed := uint64(s.AllowedLoss * float64(t.Sent))
	switch {
	case t.Lost() <= allowed:
		return true, 0
	case t.Lost() <= allowed+t.Dropped:
		return false, Receiver
	case t.Unsettled:
		return false, Timeout
	default:
		return false, Device
	}
}

// try runs a trial, and again where only the receiver dropped frames: one stall of it is enough for that.
func (s Search) try(offer Offer) (t Trial, err error) {
	for range attempts {
		t, err = s.Try(offer)
		if passed, limit := s.judge(t); err != nil || passed || limit != Receiver {
			break
		}
	}
	return t, err
}

// Top runs the trial that both searches start from, as fast as allowed.
func (s Search) Top() (Trial, error) { return s.try(Offer{Rate: s.Ceiling}) }

// TopLimit returns what kept the top trial from being faster.
func (s Search) TopLimit(top Trial) Limit {
	switch {
	case s.Ceiling > 0 && top.SentRate >= near*s.Ceiling && (s.Line == 0 || s.Ceiling < s.Line):
		return Ceiling
	case s.Line > 0 && top.SentRate >= near*s.Line:
		return Line
	case top.Blocked > blockedShare:
		return Port
	default:
		return Sender
	}
}

// Throughput searches for the highest rate without loss, in frames a second.
func (s Search) Throughput(top Trial) (Finding, error) {
	passed, limit := s.judge(top)
	if passed {
		return s.settle(Finding{Value: top.Carried(), Limit: s.TopLimit(top), Passing: top}, Offer{Rate: s.Ceiling})
	}
	f, err := s.closeIn(top, limit)
	if err != nil {
		return f, err
	}
	if f, err = s.settle(f, Offer{Rate: f.Offered}); f.Overloaded.Sent == 0 {
		f.Margin = max(f.Failed-f.Value, 0)
	}
	return f, err
}

// closeIn searches below a top trial that failed by a limit.
func (s Search) closeIn(top Trial, limit Limit) (Finding, error) {
	// What came through an overloaded path is most often close to the answer.
	// So the search starts there, in steps that grow until they halve the range.
	f := Finding{Failed: top.SentRate, Limit: limit}
	next, step, confirmed := min(top.ReceivedRate, top.SentRate), s.Resolution, false
	for {
		next = max(next, s.Floor)
		t, err := s.try(Offer{Rate: next})
		if err != nil {
			return f, err
		}
		if passed, limit := s.judge(t); passed {
			f.Value, f.Passing, f.Offered = max(f.Value, t.Carried()), t, next
			next = min(next*(1+step), (f.Offered+f.Failed)/2)
		} else {
			f.Failed, f.Limit, confirmed = next, limit, true
			next = max(next*(1-step), (f.Offered+f.Failed)/2)
		}
		step *= 4
		switch {
		case confirmed && (f.Failed <= s.Floor || f.Failed-f.Offered <= 1.001*s.Resolution*f.Offered):
			return f, nil
		case f.Offered >= f.Failed:
			// Flat out, a sender is faster between its stalls than on average. The
			// path takes that average when it is even, so its limit was not found.
			if f.Failed, f.Limit = 0, s.TopLimit(top); f.Limit == Line && f.Passing.SentRate < near*s.Line {
				f.Limit = Sender
			}
			return f, nil
		case f.Failed-f.Offered <= s.Resolution*f.Offered:
			next = f.Failed
		}
	}
}

// Burst searches for the longest run of frames, sent as fast as allowed, that loses none.
func (s Search) Burst(top Trial) (Finding, error) {
	passed, limit := s.judge(top)
	if passed {
		return Finding{Value: float64(top.Sent), Limit: Ceiling, Passing: top}, nil
	}
	f := Finding{Failed: float64(top.Sent), Limit: limit}
	for f.Failed-f.Value > max(1, s.Resolution*f.Value) {
		// The answer can lie anywhere in six decades, so halve the ratio and not the difference.
		next := max(math.Floor(math.Sqrt(f.Value*f.Failed)), f.Value+1)
		offer := Offer{Rate: s.Ceiling, Burst: uint64(next)}
		t, err := s.try(offer)
		if passed, _ := s.judge(t); err == nil && passed && t.Slack(top) {
			t, err = s.try(offer)
		}
		if err != nil {
			return f, err
		}
		if passed, limit := s.judge(t); passed {
			f.Value, f.Passing, f.Offered = next, t, next
		} else {
			f.Failed, f.Limit = next, limit
		}
	}
	f.Margin = f.Failed - 1 - f.Value
	return f, nil
}
