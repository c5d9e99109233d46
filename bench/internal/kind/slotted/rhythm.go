package slotted

import (
	"fmt"
	"math/bits"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// phases is how many parts of a cycle are told apart, a bit each.
	phases = 64
	// mostReleases bounds those that are followed through the cycle.
	mostReleases = 1 << 20
)

// Rhythm is how a node's slots repeat. The zero value has none.
type Rhythm struct {
	Cycle units.Duration
	// Span is the time after which the cycles begin anew, as they do with a sync slot; 0 if they never do.
	Span units.Duration
	// Tied says that the cycle was chosen to divide the step's interval, so that no other interval helps.
	Tied bool
}

// WarnOfLock warns where so many releases, one each interval, keep clear of a part of the cycle.
// Their latencies then leave out some waits for a slot. otherwise is a remedy beside another interval, or empty.
func (r Rhythm) WarnOfLock(s *kind.Session, interval units.Duration, releases int64, otherwise string) {
	if r.Cycle <= 0 || interval <= 0 || releases <= 0 || !r.locks(interval, releases) {
		return
	}
	s.Warnf(pb.Effect_EFFECT_UNSPECIFIED, "an interval of %v keeps in step with the protocol's cycle of %v, so the frames meet only some of the waits for a slot, "+
		"and the maximum and the jitter can be far too low: give %s%s", interval, r.Cycle, r.better(interval, releases), otherwise)
}

// locks reports a gap between the phases of more than an eighth of the cycle, and more than few releases explain.
func (r Rhythm) locks(interval units.Duration, releases int64) bool {
	var met uint64
	var at units.Duration
	for i := int64(0); i < min(releases, mostReleases) && ^met != 0; i++ {
		met |= 1 << (at % r.Cycle * phases / r.Cycle)
		if at += interval; r.Span > 0 {
			at %= r.Span
		}
	}
	var gap int64
	for free := ^met; free != 0; gap++ {
		free &= bits.RotateLeft64(free, 1)
	}
	return gap > max(phases/8, 4*phases/releases)
}

// better says what does not lock: if it can, an interval a little longer.
func (r Rhythm) better(interval units.Duration, releases int64) string {
	if r.Tied {
		return "the protocol a cycle that does not divide the interval"
	}
	const tries = 77
	for i := range units.Duration(tries) {
		if other := ((interval+(i+1)*r.Cycle/tries)/units.Microsecond + 1) * units.Microsecond; !r.locks(other, releases) {
			return fmt.Sprintf("interval: %dus", other/units.Microsecond)
		}
	}
	return "another interval"
}
