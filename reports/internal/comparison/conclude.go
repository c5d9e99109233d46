package comparison

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/contrast"
)

// conclude gives the warnings, the advice and the verdict.
func (c *comparer) conclude(runs []*run) {
	for _, r := range runs {
		c.warnOf(r)
	}
	for _, s := range c.sides[1:] {
		c.warnOfOrder(s)
		if !slices.ContainsFunc(c.pairs, func(p *pair) bool { return p.side == s }) {
			c.noVerdict(fmt.Sprintf("%s has no result in common with the baseline", s.name))
		}
	}
	c.advise()
	if len(c.rules) == 0 {
		c.result.NoVerdict = ""
		return
	}
	failed := false
	for _, rule := range c.rules {
		failed = c.sumUp(rule) || failed
	}
	switch {
	case failed:
		c.result.Verdict, c.result.NoVerdict = Fail, ""
	case len(c.result.Doubts) > 0:
		c.result.Verdict = Inconclusive
	default:
		c.result.Verdict = Pass
	}
}

func (c *comparer) noVerdict(why string) {
	c.doubt("%s", why)
	c.result.NoVerdict = cmp.Or(c.result.NoVerdict, why)
}

func (c *comparer) warnOf(r *run) {
	if r.incomplete != "" {
		c.result.Complete = false
		c.noVerdict(fmt.Sprintf("%s is incomplete: %s", r.dir, r.incomplete))
	}
	for _, w := range r.warnings {
		text := w.GetText()
		if w.GetStep() != "" {
			text = "step " + w.GetStep() + ": " + text
		}
		if w.GetEffect() == pb.Effect_EFFECT_UNSPECIFIED {
			c.warn("from a run: %s", text)
		} else {
			c.doubt("%s: %s", r.dir, text)
		}
	}
}

// warnOfOrder warns where all runs of one side came before all of the other, and of simulated runs that are copies.
func (c *comparer) warnOfOrder(s *side) {
	byStart := func(a, b *run) int { return a.manifest.GetStarted().AsTime().Compare(b.manifest.GetStarted().AsTime()) }
	before := func(a, b []*run) bool { return byStart(slices.MaxFunc(a, byStart), slices.MinFunc(b, byStart)) < 0 }
	base := c.sides[0].runs
	live := func(r *run) bool { return len(r.manifest.GetNodes()) > 0 && !r.manifest.GetSimulated() }
	if min(len(base), len(s.runs)) > 1 && live(base[0]) && (before(base, s.runs) || before(s.runs, base)) {
		c.warn("the runs of %s did not alternate with the baseline's, so a slow drift of the host would look like a difference", s.name)
	}
	for _, runs := range [][]*run{base, s.runs} {
		for i, r := range runs {
			twin := func(other *run) bool {
				return other.manifest.GetSimulated() && other.manifest.GetSeed() == r.manifest.GetSeed() && other.manifest.GetSuite() == r.manifest.GetSuite()
			}
			if r.manifest.GetSimulated() && slices.ContainsFunc(runs[:i], twin) {
				c.doubt("simulated runs with one seed repeat each other, so the intervals are too narrow: give each its own --seed")
			}
		}
	}
}

// sumUp reports whether a rule failed, and warns where it was not decided.
func (c *comparer) sumUp(rule *rule) (failed bool) {
	var all, open, blurred, unjudged int
	var why, blur string
	for _, p := range c.pairs {
		for _, r := range p.rows {
			i := slices.Index(r.rules, rule)
			if i < 0 {
				continue
			}
			all++
			switch verdict := r.Checks[i].Verdict; {
			case verdict == Fail:
				failed = true
			case r.contrast == nil:
				unjudged, why = unjudged+1, cmp.Or(why, r.Note)
			case verdict == Inconclusive && r.RunsNeeded == 0:
				blurred, blur = blurred+1, cmp.Or(blur, r.Note)
			case verdict == Inconclusive:
				open++
			}
		}
	}
	switch {
	case all == 0:
		c.noVerdict(fmt.Sprintf("%s applies to nothing that both sides have", rule.text))
	case unjudged > 0:
		c.noVerdict(fmt.Sprintf("%s could not be checked on %d of %d results (%s)", rule.text, unjudged, all, why))
	}
	if open > 0 {
		c.doubt("%s is neither shown nor ruled out for %d of %d results: more runs are needed", rule.text, open, all)
	}
	if blurred > 0 {
		c.doubt("%s is neither shown nor ruled out for %d of %d results, and more such runs cannot settle it (%s)",
			rule.text, blurred, all, cmp.Or(blur, "the method's uncertainty, ticks or buckets are too coarse"))
	}
	return failed
}

// advise says how many runs would settle what is open, and what the intervals cannot know.
func (c *comparer) advise() {
	var names, needs []string
	runs := map[string][]int{}
	for _, p := range c.pairs {
		for _, r := range p.rows {
			if r.RunsNeeded > 0 {
				names, runs[r.Name] = appendNew(names, r.Name), append(runs[r.Name], r.RunsNeeded)
			}
		}
	}
	for _, name := range names {
		slices.Sort(runs[name])
		if n := runs[name][len(runs[name])/2]; n < contrast.MostRuns {
			needs = append(needs, fmt.Sprintf("about %d for %s", n, name))
		} else {
			needs = append(needs, fmt.Sprintf("%d or more for %s", n, name))
		}
	}
	add := func(text string) { c.result.Advice = appendNew(c.result.Advice, text) }
	if len(needs) > 0 {
		add(fmt.Sprintf("More runs are needed to narrow the unclear intervals to a rule's bound, or else to ±%.0f %%. On each side: %s.",
			100*notable, strings.Join(needs, ", ")))
	}
	for _, p := range c.pairs {
		switch {
		case p.rows[0].contrast == nil:
		case p.apart:
			add(fmt.Sprintf("One run cannot show how whole runs wander. The intervals assume that they do so as much as a run's parts do, and by at least %.3g %%. "+
				"To measure it, take three or more runs on each side, in alternation.", 100*c.Wander))
		case p.oneRun:
			add(fmt.Sprintf("The sides took fewer than %d turns. With --set rounds=8, the host's wander cancels and the intervals narrow.", leastUnits))
		}
	}
}
