package summary

import (
	"slices"
)

// Step is the part of a summary that belongs to one step.
type Step struct {
	Name, Kind string
	Series     []*Series
	Figures    []*Figure
	Budgets    []Budget
	Traces     []*Trace
	Published  []Published
}

// Steps returns the steps that have results, in the order of the suite.
func (s *Summary) Steps() []*Step {
	var steps []*Step
	byName := map[string]*Step{}
	named := func(name string) *Step {
		if byName[name] == nil {
			byName[name] = &Step{Name: name}
			steps = append(steps, byName[name])
		}
		return byName[name]
	}
	for _, step := range s.Manifest.GetSteps() {
		named(step.GetName()).Kind = step.GetKind()
	}
	for _, series := range s.Series {
		step := named(series.Step)
		step.Series = append(step.Series, series)
	}
	for _, f := range s.Figures {
		step := named(f.Step)
		step.Figures = append(step.Figures, f)
	}
	for _, b := range s.Budgets {
		step := named(b.Step)
		step.Budgets = append(step.Budgets, b)
	}
	for _, t := range s.Traces {
		step := named(t.Step)
		step.Traces = append(step.Traces, t)
	}
	for _, p := range s.Published {
		step := named(p.Step)
		step.Published = append(step.Published, p)
	}
	return slices.DeleteFunc(steps, func(s *Step) bool { return len(s.Series)+len(s.Figures)+len(s.Traces) == 0 })
}

// Group is the series of one step and metric.
type Group struct {
	Metric  string
	Primary bool
	Series  []*Series
	// Shared has the labels that all the series have alike, and Varying the keys of the others.
	Shared  Labels
	Varying []string
}

// Groups returns the step's series by metric, the primary ones first.
func (s *Step) Groups() []*Group {
	var primary, others []*Group
	byMetric := map[string]*Group{}
	for _, series := range s.Series {
		g := byMetric[series.Metric]
		if g == nil {
			g = &Group{Metric: series.Metric}
			byMetric[g.Metric], others = g, append(others, g)
		}
		g.Series, g.Primary = append(g.Series, series), g.Primary || series.Primary
	}
	for _, g := range others {
		sets := make([]Labels, len(g.Series))
		for i, series := range g.Series {
			sets[i] = series.Labels
		}
		g.Shared, g.Varying = SplitLabels(sets)
		if g.Primary {
			primary = append(primary, g)
		}
	}
	return append(primary, slices.DeleteFunc(others, func(g *Group) bool { return g.Primary })...)
}

// Measured returns those of the group's series that have statistics.
func (g *Group) Measured() []*Series {
	return slices.DeleteFunc(slices.Clone(g.Series), func(s *Series) bool { return s.Statistics == nil })
}

// Title tells a series from the others of its group.
func (g *Group) Title(s *Series) string {
	if title := s.Labels.Only(g.Varying); title != "" {
		return title
	}
	return s.Metric
}

// Only returns the summary with the results of one step, or false if it has
// none. The verdict, the limits and the warnings are still those of the whole run.
func (s *Summary) Only(step string) (*Summary, bool) {
	part := *s
	part.Series = keep(s.Series, func(x *Series) bool { return x.Step == step })
	part.Figures = keep(s.Figures, func(x *Figure) bool { return x.Step == step })
	part.Budgets = keep(s.Budgets, func(x Budget) bool { return x.Step == step })
	part.Traces = keep(s.Traces, func(x *Trace) bool { return x.Step == step })
	part.Published = keep(s.Published, func(x Published) bool { return x.Step == step })
	part.Roles = keep(s.Roles, func(x Role) bool { return x.Step == step })
	part.NICs = keep(s.NICs, func(x *NIC) bool { return x.Step == step })
	return &part, len(part.Series)+len(part.Figures)+len(part.Traces) > 0
}

func keep[T any](all []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(x T) bool { return !wanted(x) })
}
