package summary

import (
	"fmt"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// maxWarnings bounds the different warnings that are listed, other than the first to change the verdict.
const maxWarnings = 200

func (r *reading) storedWarning(w *pb.Warning) {
	effect := Inconclusive // Also for an effect that a later version added.
	switch w.GetEffect() {
	case pb.Effect_EFFECT_UNSPECIFIED:
		effect = Pass
	case pb.Effect_EFFECT_FAIL:
		effect = Fail
	}
	text := w.GetText()
	if w.GetStep() != "" {
		text = w.GetStep() + ": " + text
	}
	r.warn(text, effect)
	if len(w.GetSpoils()) > 0 {
		r.spoiling = append(r.spoiling, w)
	}
}

// spoilt reports whether the bench's own fault is in what c checks.
func (r *reading) spoilt(c Check) bool {
	return slices.ContainsFunc(r.spoiling, func(w *pb.Warning) bool {
		differs := func(l *pb.Label) bool { return c.Labels[l.GetKey()] != l.GetValue() }
		return w.GetStep() == c.Step && slices.Contains(w.GetSpoils(), c.Metric+c.Figure) && !slices.ContainsFunc(w.GetLabels(), differs)
	})
}

func (r *reading) warn(text string, effect Verdict) {
	before := r.WarningsVerdict
	r.WarningsVerdict = worse(before, effect)
	switch {
	case r.warned[text]:
	case len(r.warned) >= maxWarnings && r.WarningsVerdict == before:
		r.unlisted++
	default:
		r.warned[text] = true
		r.Warnings = append(r.Warnings, text)
	}
}

// conclude checks the limits, and settles the verdict.
func (r *reading) conclude(damage runfolder.Damage) {
	flaws := r.settleEnding(damage)
	r.Complete = len(flaws) == 0
	r.warnOfEmptySeries()
	if r.unlisted > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d more warnings are in %s", r.unlisted, runfolder.LogFile))
	}
	r.Warnings = slices.Insert(r.Warnings, 0, flaws...)
	if !r.Complete {
		r.WarningsVerdict = worse(r.WarningsVerdict, Inconclusive)
	}
	r.Verdict = r.WarningsVerdict
	for _, step := range r.Manifest.GetSteps() {
		for _, l := range step.GetLimits() {
			checks := r.checkLimit(step.GetName(), l)
			r.warnOfUnchecked(step, checks)
			r.Limits = append(r.Limits, checks...)
		}
	}
	for i := range r.Limits {
		check := &r.Limits[i]
		if r.spoilt(*check) {
			check.Verdict, check.Reason = Inconclusive, "the bench spoilt this result: see the warning"
		}
		r.Verdict = worse(r.Verdict, check.Verdict)
	}
}

// settleEnding records how the run ended, and returns what keeps it from being complete.
func (r *reading) settleEnding(damage runfolder.Damage) (flaws []string) {
	cause := ""
	if r.end.GetCause() != "" {
		cause = ": " + r.end.GetCause()
	}
	if r.end.GetDurationNs() > 0 {
		r.DurationNs = r.end.GetDurationNs()
	}
	switch {
	case r.end == nil:
		r.Ending = "cut-off"
		flaws = append(flaws, "the run is incomplete: its log has no end, so it was killed, could not write, or is still going")
	case r.end.GetEnding() == pb.Ending_ENDING_COMPLETE:
		r.Ending = "complete"
	case r.end.GetEnding() == pb.Ending_ENDING_INTERRUPTED:
		r.Ending = "interrupted"
		flaws = append(flaws, "the run is incomplete: it was interrupted")
	default:
		r.Ending = "failed"
		flaws = append(flaws, "the run is incomplete: the bench failed"+cause)
	}
	if damage.SkippedBytes > 0 {
		flaws = append(flaws, fmt.Sprintf("%d bytes of %s are damaged or cut off, and were skipped; every whole batch was read",
			damage.SkippedBytes, runfolder.LogFile))
	}
	return flaws
}

// warnOfEmptySeries keeps a step that measured nothing from passing for want of limits.
func (r *reading) warnOfEmptySeries() {
	if !r.Complete {
		return
	}
	for _, step := range r.Steps() {
		var primary, empty []*Series
		for _, s := range step.Series {
			if s.Primary {
				primary = append(primary, s)
			}
			if s.Primary && s.Count == 0 {
				empty = append(empty, s)
			}
		}
		switch {
		case len(empty) == 0:
		case len(empty) == len(primary):
			r.warn(step.Name+": the step has no samples, so nothing was measured", Inconclusive)
		case len(empty) == 1:
			r.warn(empty[0].Name()+" has no samples", Pass)
		default:
			r.warn(fmt.Sprintf("%s and %d more series have no samples", empty[0].Name(), len(empty)-1), Pass)
		}
	}
}

// Checks returns the checks that have the given verdict.
func (s *Summary) Checks(verdict Verdict) []Check {
	var checks []Check
	for _, c := range s.Limits {
		if c.Verdict == verdict {
			checks = append(checks, c)
		}
	}
	return checks
}
