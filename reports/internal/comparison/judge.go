package comparison

import (
	"cmp"
	"math"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/contrast"
	"github.com/hilbench/hilbench/reports/internal/stats"
)

// notable is the relative change that an interval should be able to rule out, where no rule says.
const notable = 0.10

// row is a Row with what it is worked out from.
type row struct {
	Row
	pair  *pair
	rules []*rule
	// worse is +1 where more is worse, −1 where less is, and otherwise 0.
	worse float64
	// vanished means that the candidate failed to give what the baseline gave.
	vanished bool
	// base and candidate are the values, with the ranges that the stored data leave them.
	base, candidate stats.Span
	// contrast is nil where there can be no interval.
	contrast *contrast.Contrast
}

// plan chooses each pair's design and rows, and so what measure must find.
func (c *comparer) plan() {
	for _, p := range c.pairs {
		p.design = choose(p.base, p.candidate)
		names := shown()
		if p.base.figure != "" {
			names = []string{p.base.figure}
		}
		rules := slices.DeleteFunc(slices.Clone(c.rules), func(r *rule) bool { return !r.applies(p.base) })
		for _, r := range rules {
			names = appendNew(names, cmp.Or(r.statistic, r.figure))
		}
		for _, name := range names {
			r := &row{Row: Row{Name: name, Unit: pb.Unit_UNIT_NANOSECONDS}, pair: p, worse: 1}
			r.rules = slices.DeleteFunc(slices.Clone(rules), func(r *rule) bool { return cmp.Or(r.statistic, r.figure) != name })
			p.rows = append(p.rows, r)
			if p.base.figure != "" {
				if r.Unit, r.worse = p.base.unit(), p.base.worseWhen(); r.worse == 0 && len(r.rules) == 1 {
					r.worse = r.rules[0].sign
				}
				continue
			}
			if name == loss {
				r.Unit = pb.Unit_UNIT_RATIO
			}
			for _, cut := range []*cut{p.base.cutBy(p.basis), p.candidate.cutBy(p.basis)} {
				for _, ppm := range percentiles(name) {
					cut.percentiles = appendNew(cut.percentiles, ppm)
				}
			}
		}
	}
}

// judge works out every row. The rows under a rule share one risk and the others
// another (Bonferroni), so that what is merely shown does not blunt the rules.
func (c *comparer) judge() {
	family := map[bool]float64{}
	for _, p := range c.pairs {
		listed := &Comparison{Subject: p.candidate.Subject, Candidate: p.side.name, Basis: p.basis, Paired: p.paired}
		for _, r := range p.rows {
			base, candidate := c.read(r, p.base, p.candidate), c.read(r, p.candidate, p.base)
			if r.fill(base, candidate); r.contrast != nil {
				family[len(r.rules) > 0]++
			}
			listed.BaselineUnits = max(listed.BaselineUnits, len(base.Units))
			listed.CandidateUnits = max(listed.CandidateUnits, len(candidate.Units))
			listed.Rows = append(listed.Rows, &r.Row)
		}
		c.result.Comparisons = append(c.result.Comparisons, listed)
	}
	for _, p := range c.pairs {
		for _, r := range p.rows {
			r.judge(risk / family[len(r.rules) > 0])
		}
	}
}

func (c *comparer) read(r *row, g, partner *group) (read reading) {
	if g.figure != "" {
		read = g.readFigure(r.pair.basis)
	} else if read = g.readSeries(r.Name, r.pair.basis); r.Name != loss && r.Name != spread {
		read.Below += g.bias(partner)
		read.Above += g.bias(partner)
	}
	if read.OneRun = r.pair.oneRun && !g.simulated(); r.pair.apart {
		read.LeastWander = c.Wander
	}
	return read
}

// fill sets the values, and finds out whether there can be an interval.
func (r *row) fill(base, candidate reading) {
	r.UnitName, r.Verdict, r.vanished = unitName(r.Unit), NoInterval, candidate.failed && !base.absent
	r.base, r.candidate = base.stored, candidate.stored
	if !base.absent {
		r.Baseline = finite(base.Value)
	}
	if !candidate.absent {
		r.Candidate = finite(candidate.Value)
	}
	if r.Baseline != nil && r.Candidate != nil {
		r.Difference = finite(candidate.Value - base.Value)
		if base.Value > 0 && r.Unit != pb.Unit_UNIT_RATIO {
			r.Change = finite(candidate.Value/base.Value - 1)
		}
	}
	if r.Note = onSides(base.lack, candidate.lack); r.Note != "" || r.Difference == nil {
		return
	}
	// A unit without a value would put the pairs out of step.
	paired := r.pair.paired && (r.pair.base.figure != "" || len(base.Units) == len(r.pair.base.cutBy(r.pair.basis).units))
	found, ok := contrast.New(base.Estimate, candidate.Estimate, paired)
	switch {
	case ok:
		r.contrast, r.Note = &found, onSides(base.note, candidate.note)
	case r.pair.basis == byRuns:
		r.Note = "needs several runs"
	default:
		r.Note = "needs repeats, or several runs"
	}
	if note := onSides(base.note, candidate.note); !ok && note != "" {
		r.Note += "; " + note
	}
}

// onSides joins what is said of the two sides.
func onSides(base, candidate string) string {
	switch {
	case base == candidate:
		return base
	case base == "":
		return "candidate: " + candidate
	case candidate == "":
		return "baseline: " + base
	}
	return "baseline: " + base + "; candidate: " + candidate
}

func (r *row) judge(risk float64) {
	// within is how well the difference would have to be known to settle what is open.
	within := math.Inf(1)
	if r.contrast != nil {
		difference, change := r.contrast.Intervals(risk)
		r.Low, r.High = finite(difference.Low), finite(difference.High)
		if r.Change != nil {
			r.ChangeLow, r.ChangeHigh = finite(change.Low), finite(change.High)
		}
		switch {
		case difference.Low > 0:
			r.Verdict = word(1, r.worse)
		case difference.High < 0:
			r.Verdict = word(-1, r.worse)
		default:
			r.Verdict = Unclear
			if len(r.rules) == 0 && r.Change != nil && change.High-change.Low > 2*notable {
				within = notable * *r.Baseline
			}
		}
	}
	for _, rule := range r.rules {
		verdict := rule.judge(r)
		r.Checks = append(r.Checks, Check{Rule: rule.text, Verdict: verdict})
		if verdict == Inconclusive && r.contrast != nil {
			within = min(within, max(rule.allowed(*r.Baseline), r.candidate.Low-r.base.High, r.base.Low-r.candidate.High))
		}
	}
	if !math.IsInf(within, 0) {
		r.RunsNeeded = r.contrast.RunsNeeded(risk, within, len(r.pair.base.records), len(r.pair.candidate.records))
	}
}

// word names a clear change in a direction.
func word(direction, worse float64) string {
	switch {
	case direction == worse:
		return Worse
	case direction == -worse:
		return Better
	case direction > 0:
		return Higher
	}
	return Lower
}
