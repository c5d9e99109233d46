package rate

import "math"

// lengthening is how many times as long as the last each further trial is.
const lengthening = 4

// tolerance returns the share by which what came may fall short of what was sent.
// It stays above what two clocks can differ by, and below what a reader would call a gap.
func (s Search) tolerance() float64 { return min(max(s.Resolution, 0.001), 1-near) }

// shortfall returns how many frames the receiver was behind when the sender
// ended, lost or not. It is 0 where the receiver kept up.
func (s Search) shortfall(t Trial) float64 {
	sent := t.SentRate
	if s.Line > 0 { // What a port takes beyond that waits in the sender.
		sent = min(sent, s.Line)
	}
	if t.ReceivedRate >= (1-s.tolerance())*sent {
		return 0
	}
	return float64(t.Sent) * (1 - t.ReceivedRate/sent)
}

// blame returns whose losses make up most of a trial's shortfall, or Backlog if buffers hold most of it.
func (s Search) blame(t Trial) Limit {
	half, dropped := s.shortfall(t)/2, min(t.Dropped, t.Lost())
	switch elsewhere := t.Lost() - dropped; {
	case float64(dropped) >= half:
		return Receiver
	case elsewhere > 0 && t.Unsettled:
		return Timeout
	case float64(elsewhere) >= half:
		return Device
	default:
		return Backlog
	}
}

// settle corrects a finding whose passing trial carried less than it sent.
//
// The rest may wait in the sender, the device or the receiver, or one stall may
// have delayed the last frames, and the rates look the same. So it lengthens the
// trial until the gap closes, or a buffer overflows and the drop counters say whose.
func (s Search) settle(f Finding, offer Offer) (_ Finding, err error) {
	t := f.Passing
	if f.Limit == Receiver || f.Limit == Timeout || s.shortfall(t) == 0 {
		return f, nil
	}
	passed := true
	for offer.Times = 1; s.shortfall(t) > 0 && s.blame(t) == Backlog && offer.Times < s.MostTimes; {
		offer.Times = min(lengthening*offer.Times, s.MostTimes)
		if t, err = s.try(offer); err != nil {
			return f, err
		}
		if passed, _ = s.judge(t); passed {
			f.Value = max(f.Value, t.Carried())
		}
	}
	bracketed, keptUp := f.Failed > 0, s.shortfall(t) == 0
	unmet := s.TopLimit(t)
	if unmet == Sender && f.Limit == Port { // a paced trial need not wait for the port, as the top one did
		unmet = Port
	}
	switch blamed := s.blame(t); {
	case bracketed && (keptUp || blamed == Backlog):
		// The limit still lies between what was carried and what failed.
	case keptUp && passed:
		f.Limit = unmet
	case keptUp:
		f.Limit = Backlog
	case blamed != Device:
		f.Limit = blamed
	case passed && !bracketed && unmet != Line:
		// It lost only what is allowed, and might carry more if more were sent.
		f.Limit = unmet
	default:
		f.Limit, f.Overloaded = Device, t
		f.Margin = max(math.Abs(t.Carried()-f.Value), s.tolerance()*f.Value, f.Failed-f.Offered)
	}
	return f, nil
}
