// Package rate searches for the highest frame rate and the longest burst that
// a path carries without loss, after RFC 2544 §26.1 and §26.4, and says whose
// limit it found. It runs no trial itself.
package rate

import (
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Flow is what the records of a Flood or a Sink say.
type Flow struct {
	// Frames is how many were sent, or came. It falls short for a Flood that was stopped.
	Frames uint64
	// Quiet says that a Sink had seen frames stop coming.
	Quiet bool

	// filled is the first mark after a Flood found its port full.
	first, filled, last mark
	blocked             int64
}

// mark is when a frame passed, and how many had before it.
type mark struct {
	at     int64
	frames uint64
}

// Add takes in the next records.
func (f *Flow) Add(records stamp.Block) {
	for i := range records.Len() {
		switch r := records.At(i); pb.LoadPoint(r.Point) {
		case pb.LoadPoint_LOAD_POINT_PASSED:
			if f.Frames == 0 {
				f.first = mark{r.Value, r.Seq}
			}
			f.last, f.Frames, f.Quiet = mark{r.Value, r.Seq}, r.Seq+1, false
		case pb.LoadPoint_LOAD_POINT_TOTAL:
			f.Frames = uint64(r.Value)
		case pb.LoadPoint_LOAD_POINT_BLOCKED:
			if f.blocked == 0 {
				f.filled = f.last
			}
			f.blocked = r.Value
		case pb.LoadPoint_LOAD_POINT_QUIET:
			f.Quiet = true
		}
	}
}

// Span returns the time, in ns, from the first frame to the last that was marked.
func (f *Flow) Span() int64 { return f.last.at - f.first.at }

// Rate returns the mean frames a second, or 0 where too few passed to tell.
func (f *Flow) Rate() float64 {
	if f.Span() <= 0 {
		return 0
	}
	from := f.first
	// A port takes frames faster than it sends them until its queue is full.
	if f.blocked > 0 && 2*(f.last.at-f.filled.at) > f.Span() {
		from = f.filled
	}
	return float64(f.last.frames-from.frames) * 1e9 / float64(f.last.at-from.at)
}

// Blocked returns the share of its time in which a Flood's port had no room.
func (f *Flow) Blocked() float64 {
	if f.Span() <= 0 {
		return 0
	}
	return float64(f.blocked) / float64(f.Span())
}

// Offer is what a trial is to send.
type Offer struct {
	// Rate is in frames a second; 0 is flat out.
	Rate float64
	// Burst is a number of frames; 0 sends for the trial's duration.
	Burst uint64
	// Times multiplies that duration; 0 leaves it.
	Times float64
}

// Trial is what came of an Offer.
type Trial struct {
	Sent, Received uint64
	// In frames a second, each on its own node's clock.
	SentRate, ReceivedRate float64
	// Blocked is the share of the time in which the sender's port had no room.
	Blocked float64
	// Dropped counts what the receiver's own socket and interface could not take in.
	Dropped uint64
	// Unsettled says that frames were still coming when the trial ended.
	Unsettled bool
}

// NewTrial puts the two ends of a trial together.
func NewTrial(sent, received *Flow, dropped uint64) Trial {
	return Trial{
		Sent: sent.Frames, Received: received.Frames, SentRate: sent.Rate(), ReceivedRate: received.Rate(),
		Blocked: sent.Blocked(), Dropped: dropped, Unsettled: received.Frames > 0 && !received.Quiet,
	}
}

// Lost returns how many frames did not come.
func (t Trial) Lost() uint64 { return t.Sent - min(t.Received, t.Sent) }

// Carried returns the rate that the path kept up. Buffers on the way let the
// sender run ahead in a short trial, and a stall lets the receiver catch up, so
// it is the lower of the two.
func (t Trial) Carried() float64 { return min(t.SentRate, t.ReceivedRate) }

// Slack reports whether a burst was sent clearly slower than the top trial, as
// after a stall, so that a device's queue had time to drain.
func (t Trial) Slack(top Trial) bool { return t.SentRate > 0 && t.SentRate < 0.8*top.SentRate }
