package latency

import (
	"errors"

	"github.com/hilbench/hilbench/internal/stamp"
)

var errOutOfStep = errors.New("the probe's two ends are out of step, so edges cannot be paired with frames: " +
	"a wire picks up noise (check the common ground, or raise settle), or frames take longer than timeout")

const (
	// maxUnpaired is how many edges in a row may belong to other frames.
	maxUnpaired = 100
	// heldSlack allows for the steps of two clocks, in ns.
	heldSlack = 200
)

// pairing tells whether an edge was raised by the frame that it was recorded for.
//
// Both ends count the sender's acknowledgements. An edge that was an earlier
// frame's, or a glitch, was acknowledged before the frame's own pulse began, so
// the counts differ. A glitch that runs into the true pulse leaves them alike,
// but then the sender saw the pulse for longer than the receiver made it.
type pairing struct {
	sound    bool
	unpaired int
	// deaf says that the receiver's last pulse went unacknowledged for long.
	// A timeout is then the wire's doing, and says nothing of the frame.
	deaf bool
}

// judge takes both accounts of a row's pulse. It fails once the counts cannot be trusted.
func (p *pairing) judge(seen, made stamp.Handshake) error {
	lead := int16(seen.Number - made.Number)
	p.sound = lead == 0 && made.Held >= seen.Held-seen.Held/1000-heldSlack
	if p.unpaired++; lead == 0 {
		p.unpaired = 0
	}
	// The receiver can be behind only by missing an acknowledgement.
	if lead > 0 || p.unpaired >= maxUnpaired {
		return errOutOfStep
	}
	return nil
}
