package comparison

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/hilbench/hilbench/internal/document"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// side is the baseline or a candidate.
type side struct {
	name   string
	runs   []*run
	groups []*group
	byKey  map[string]*group
}

// group holds the records of a side that measure the same thing, one from each run.
type group struct {
	Subject
	figure  string
	records []*record
	// cuts has the group's samples, cut in each way that some pair asks for.
	cuts map[string]*cut
	// twice says that one run has two such records, which nothing tells apart.
	twice bool
}

// pair is a candidate's group with its partner.
type pair struct {
	side            *side
	base, candidate *group
	design
	rows []*row
}

func (g *group) primary() bool { return g.records[0].series.GetPrimary() }

func (g *group) key() string { return fmt.Sprintf("%q%q%q%q", g.Step, g.Metric, g.figure, g.Labels) }

// arrange sorts the records that are wanted into sides.
func (c *comparer) arrange(lists [][]*run) error {
	if c.By != "" {
		if len(lists) > 1 {
			return errors.New("--by chooses the sides by a label, so the runs cannot be given as sides too")
		}
		if err := c.split(lists[0]); err != nil {
			return err
		}
	} else {
		for _, runs := range lists {
			s := &side{name: runs[0].dir, runs: runs}
			if len(runs) > 1 {
				s.name += fmt.Sprintf(" and %d more", len(runs)-1)
			}
			for _, r := range c.wanted(runs) {
				s.add(r, "")
			}
			c.sides = append(c.sides, s)
		}
	}
	for i, s := range c.sides {
		described := Side{Name: s.name}
		for _, r := range s.runs {
			described.Runs = append(described.Runs, r.dir)
		}
		if i == 0 {
			c.result.Baseline = described
		} else {
			c.result.Candidates = append(c.result.Candidates, described)
		}
	}
	return nil
}

// wanted returns the figures, each step's main series, and the other series that were asked for.
func (c *comparer) wanted(runs []*run) (records []*record) {
	for _, run := range runs {
		for _, r := range run.records {
			named := slices.ContainsFunc(c.rules, func(rule *rule) bool { return rule.metric != "" && rule.metric == r.series.GetMetric() })
			if r.series == nil || r.series.GetPrimary() || named || c.All {
				records = append(records, r)
			}
		}
	}
	return records
}

func (r *record) allLabels() []*pb.Label { return slices.Concat(r.labels, r.run.manifest.GetLabels()) }

// split makes a side of each value of the label.
func (c *comparer) split(runs []*run) (err error) {
	records := c.wanted(runs)
	var keys, values []string
	for _, r := range records {
		for _, label := range r.allLabels() {
			keys = appendNew(keys, label.GetKey())
		}
	}
	if c.By, err = document.Choose("label", c.By, keys); err != nil {
		return fmt.Errorf("--by: %w", err)
	}
	c.result.By = c.By
	sides := map[string]*side{}
	unlabelled := new(side)
	for _, r := range records {
		value, ok := lookup(r.allLabels(), c.By)
		if !ok {
			unlabelled.add(r, "")
			continue
		}
		if sides[value] == nil {
			sides[value], values = &side{name: value}, append(values, value)
		}
		sides[value].runs = appendNew(sides[value].runs, r.run)
		sides[value].add(r, c.By)
	}
	for _, g := range unlabelled.groups {
		c.leave(g, unlabelled, "it has no label "+c.By)
	}
	if c.Baseline == "" && slices.Contains(values, "cable") {
		c.Baseline = "cable"
	}
	if c.Baseline, err = document.Choose(c.By, cmp.Or(c.Baseline, values[0]), values); err != nil {
		return fmt.Errorf("--baseline: %w", err)
	}
	if len(values) == 1 {
		return fmt.Errorf("--by: everything has %s=%s, so there is nothing to compare it with", c.By, c.Baseline)
	}
	c.sides = append(c.sides, sides[c.Baseline])
	for _, value := range values {
		if value != c.Baseline {
			c.sides = append(c.sides, sides[value])
		}
	}
	return nil
}

// add files a record under its labels but one. A run's own labels are left out: they describe its set-up.
func (s *side) add(r *record, without string) {
	g := &group{Subject: Subject{Step: r.step, Metric: r.series.GetMetric(), Labels: map[string]string{}}, cuts: map[string]*cut{}}
	if r.series == nil {
		g.figure = r.figures[0].GetName()
	}
	for _, label := range r.labels {
		if label.GetKey() != without {
			g.Labels[label.GetKey()] = label.GetValue()
		}
	}
	if s.byKey == nil {
		s.byKey = map[string]*group{}
	}
	if known := s.byKey[g.key()]; known != nil {
		g = known
		g.twice = g.twice || g.records[len(g.records)-1].run == r.run
	} else {
		s.byKey[g.key()], s.groups = g, append(s.groups, g)
	}
	g.records = append(g.records, r)
}

// match finds each candidate's partners, and lists what has none.
func (c *comparer) match() {
	base := c.sides[0]
	for _, s := range c.sides[1:] {
		step := c.renamedStep(s)
		partnered := map[*group]bool{}
		for _, g := range s.groups {
			wanted := *g
			wanted.Step = cmp.Or(step, g.Step)
			partner := base.byKey[wanted.key()]
			partnered[partner] = true
			switch {
			case partner == nil:
				c.leave(g, s, "the baseline has no such result")
			case g.twice || partner.twice:
				c.leave(g, s, "a run has it twice, under the same labels")
			case g.histograms() != partner.histograms() || g.histograms() == mixed:
				c.leave(g, s, "some runs have samples and others only a histogram")
			case g.figure != "" && g.unit() != partner.unit():
				c.leave(g, s, "the baseline has it in another unit")
			default:
				c.pairs = append(c.pairs, &pair{side: s, base: partner, candidate: g})
			}
		}
		for _, g := range base.groups {
			if !partnered[g] {
				c.leave(g, base, s.name+" has no such result")
			}
		}
	}
}

// renamedStep returns the baseline's step where both sides have just one, under different names, as imports do.
func (c *comparer) renamedStep(s *side) string {
	var steps [2][]string
	for i, side := range []*side{c.sides[0], s} {
		for _, g := range side.groups {
			steps[i] = appendNew(steps[i], g.Step)
		}
	}
	if len(steps[0]) != 1 || len(steps[1]) != 1 || steps[0][0] == steps[1][0] {
		return ""
	}
	c.warn("each side has only one step, so %q is set against the baseline's %q", steps[1][0], steps[0][0])
	return steps[0][0]
}

// leave lists a group that is not compared. A rule that it escapes does not pass.
func (c *comparer) leave(g *group, s *side, why string) {
	c.result.Unpaired = append(c.result.Unpaired, Unpaired{Subject: g.Subject, Figure: g.figure, Side: s.name, Why: why})
	for _, r := range c.rules {
		if s.name != "" && r.applies(g) {
			c.doubt("%s was not checked on results that have no partner", r.text)
		}
	}
}

func (g *group) unit() pb.Unit { return g.records[0].figures[0].GetUnit() }

// How many of a group's records are histograms.
const (
	noRecord = iota
	mixed
	everyRecord
)

func (g *group) histograms() int {
	switch {
	case !slices.ContainsFunc(g.records, func(r *record) bool { return r.buckets != nil }):
		return noRecord
	case slices.ContainsFunc(g.records, func(r *record) bool { return r.buckets == nil }):
		return mixed
	}
	return everyRecord
}
