package load

import (
	"fmt"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rate"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// keptUp is the share of an offered rate that a sender must reach to have made the offer.
	keptUp = 0.97
	// clockTolerance is how far a node's clock can be from a port's, each being good to 100 ppm.
	clockTolerance = 200e-6
)

// findings stores the results of one case's searches, with whose limit each is.
type findings struct {
	*searching
	session *kind.Session
	part    kind.Part
	top     rate.Trial
}

func (r findings) topRate() {
	f := r.session.NewFigure(r.part, figureTop, pb.Unit_UNIT_PER_SECOND)
	f.Value = new(r.top.SentRate)
	f.Note = fmt.Sprintf("the fastest that was sent; %d of %d frames did not come", r.top.Lost(), r.top.Sent)
	r.session.Folder.Figure(f)
}

func (r findings) rate(found rate.Finding) {
	frames := r.session.NewFigure(r.part, figureRate, pb.Unit_UNIT_PER_SECOND)
	bits := r.session.NewFigure(r.part, figureThroughput, pb.Unit_UNIT_BITS_PER_SECOND)
	note, lowerBound := r.explain(found.Limit)
	if t := found.Overloaded; t.Sent > 0 {
		note = fmt.Sprintf("limited by the device: sent %s a second, it lost %d of %d frames",
			units.FormatNumber(t.SentRate), t.Lost(), t.Sent)
		if t != found.Passing {
			note += " in a longer trial; its buffer hides that in one of " + r.Trial.String()
		}
	} else if found.Limit == rate.Device {
		note = fmt.Sprintf("limited by the device: it lost frames at %s a second", units.FormatNumber(found.Failed))
		if found.Value > 0 && found.Value < keptUp*found.Failed && found.Passing.SentRate < keptUp*found.Offered {
			note, lowerBound = note+", but the sender could not hold the rates just below that", true
			r.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "node %s was too unsteady a sender to close in on the limit of %s; the rate is a lower bound", r.route.From, r.route.Path.Name)
		}
	}
	if found.Value == 0 && found.Limit == rate.Device {
		note = fmt.Sprintf("frames were lost even at %s a second", units.FormatNumber(found.Failed))
		r.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "%s lost frames at every rate, so it has no rate without loss", r.route.Path.Name)
	}
	for i, f := range []*pb.Figure{frames, bits} {
		scale := []float64{1, r.route.WireBits(r.Size)}[i]
		f.Value, f.Note, f.LowerBound = new(found.Value*scale), note, lowerBound
		switch found.Limit {
		case rate.Device:
			f.Uncertainty = new(found.Margin * scale)
		case rate.Line:
			f.Uncertainty = new(max(r.search.Line-found.Value, clockTolerance*found.Value) * scale)
		}
		r.session.Folder.Figure(f)
	}
}

func (r findings) burst(found rate.Finding) {
	f := r.session.NewFigure(r.part, figureBurst, pb.Unit_UNIT_UNSPECIFIED)
	f.Value = new(found.Value)
	speed := "the line rate"
	if r.search.TopLimit(r.top) != rate.Line {
		speed = units.FormatNumber(r.top.SentRate) + " frames a second"
	}
	switch {
	case found.Failed == 0:
		f.Note, f.LowerBound = "a whole trial at "+speed+" lost nothing", true
		if lost := found.Passing.Lost(); lost > 0 {
			f.Note = fmt.Sprintf("a whole trial at %s lost %d frames, which is within allowed_loss", speed, lost)
		}
	case found.Limit == rate.Device:
		f.Note = fmt.Sprintf("limited by the device: it lost frames of a burst of %.0f at %s", found.Failed, speed)
		f.Uncertainty = new(found.Margin)
	default:
		f.Note, f.LowerBound = r.explain(found.Limit)
	}
	if found.Passing.Slack(r.top) {
		f.Note += "; this burst was sent at only " + units.FormatNumber(found.Passing.SentRate) + " a second, so it may be too long"
	}
	// A buffer outlasts a longer burst of slower frames, so this is no bound on the burst at the line rate.
	if r.search.TopLimit(r.top) == rate.Sender && !r.route.Path.Virtual {
		f.Value, f.Uncertainty, f.LowerBound = nil, nil, false
		f.Note = fmt.Sprintf("the sender reached only %s, at which %.0f passed; a burst at the line rate can be shorter (max_rate fixes a lower speed)", speed, found.Value)
	}
	r.session.Folder.Figure(f)
}

// explain returns the note for a limit other than the device's, and whether the
// device may carry more. It warns where the bench itself was the limit.
func (r findings) explain(limit rate.Limit) (note string, lowerBound bool) {
	var advice string
	loss := "nothing was lost"
	if r.AllowedLoss > 0 {
		loss = "the loss was within allowed_loss"
	}
	switch limit {
	case rate.Device:
		return "", false
	case rate.Line:
		return "the line rate", false
	case rate.Ceiling:
		return "max_rate, at which " + loss, true
	case rate.Port:
		return loss + ", but the sender's port took no more: a shared or slower medium, flow control, or the sender's NIC", true
	case rate.Sender:
		note, advice = "limited by the sender, not the device", "node "+r.route.From+" could not send faster"
	case rate.Receiver:
		note, advice = "limited by the receiver, not the device", "node "+r.route.To+" dropped frames that had reached it (raise net.core.rmem_max, or its NIC's receive ring)"
	case rate.Timeout:
		note, advice = "limited by the timeout, not the device", "frames were still coming when a trial ended (raise timeout)"
	case rate.Backlog:
		note = "limited by a backlog, in the device or the bench"
		advice = "frames came more slowly than they were sent, and longer trials did not show where they waited (raise trial)"
	}
	r.session.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "%s, so some results are lower bounds, and not the limit of a device", advice)
	return note, true
}
