package latency

import (
	"errors"

	"github.com/hilbench/hilbench/internal/stamp"
)

var errOutOfStep = errors.New("the probe's two ends are out of step, so edges cannot be paired with frames: " +
	"a wire picks up noise (check the common ground, or raise settle), or frames take longer than timeout")

const (
	// maxUnpaired is how many edges in a row may fail to pair.
	maxUnpaired = 100
	// Two clocks part by at most one ns in so many, and their steps add clockSlack ns.
	driftDivisor = 1000
	clockSlack   = 200
)

// pulse is one end's account of a pulse: its rise, on that end's clock, and its acknowledgement.
type pulse struct {
	rise int64
	stamp.Handshake
}

func (p pulse) end() int64 { return p.rise + p.Held }

// pairing tells whether an edge was raised by the frame that it was recorded
// for. It has two witnesses.
//
// The counts. An edge that was an earlier frame's, or a glitch, was
// acknowledged before the frame's own pulse began, so the two ends' counts of
// acknowledgements differ.
//
// Cause and effect. The sender sees a rise after the receiver makes it, and the
// receiver sees an acknowledgement after the sender makes it. So each sound pulse
// brackets the offset between their clocks, and an edge that comes too early
// for the bracket is not its frame's. The bracket only sorts samples, and never
// enters one. It also mends the counts, where noise has put them apart.
type pairing struct {
	settle   int64
	lead     uint16 // of the sender's count, for a sound pulse
	unpaired int

	// At the sender's time at, its clock was from low to high ahead of the receiver's.
	known         bool
	at, low, high int64
}

// judge takes the sender's and the receiver's account of a row's pulse, and
// reports whether they are of the same one. It fails when many in a row are not.
func (p *pairing) judge(seen, made pulse) (bool, error) {
	lead, high, low := seen.Number-made.Number, seen.rise-made.rise, seen.end()-made.end()-seen.Held/driftDivisor
	sound, tightest := lead == p.lead, high
	if p.known {
		drift := (seen.rise - p.at) / driftDivisor
		// Between a foreign edge and the frame's own lies a whole handshake, of more than two settle times.
		sound = sound || high > p.high+drift-2*p.settle+clockSlack
		low, tightest = max(low, p.low-drift), min(high, p.high+drift)
	}
	if !sound || high < low-clockSlack {
		if p.unpaired++; p.unpaired >= maxUnpaired {
			return false, errOutOfStep
		}
		return false, nil
	}
	*p = pairing{settle: p.settle, lead: lead, known: true, at: seen.rise, low: low, high: tightest}
	return true, nil
}
