package summary

import (
	"slices"

	"github.com/hilbench/hilbench/internal/limit"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Published is a result of the run, beside what someone else has reported of it. It has no part in the verdict.
type Published struct {
	Step string `json:"step"`
	// Of names the statistic or figure.
	Of     string `json:"of"`
	Labels Labels `json:"labels"`
	// Ours is nil where the run has no such value.
	Ours      *float64 `json:"ours"`
	Unit      Unit     `json:"unit"`
	Published string   `json:"published"`
	Source    string   `json:"source"`
	// Where has the keys of the labels by which the suite chose the case.
	Where []string `json:"-"`
}

// quote finds the results for each published figure. One that has none is still listed.
func (r *reading) quote() {
	for _, step := range r.Manifest.GetSteps() {
		for _, p := range step.GetPublished() {
			found := r.resultsFor(step.GetName(), p)
			if len(found) == 0 {
				found = []Published{{Labels: mergeLabels(p.GetLabels())}}
			}
			for _, row := range found {
				row.Step, row.Of, row.Unit = step.GetName(), limit.Subject(p.GetSubject()), unitOf(p.GetSubject().GetUnit())
				row.Published, row.Source, row.Where = p.GetValue(), p.GetSource(), mergeLabels(p.GetLabels()).Keys()
				r.Published = append(r.Published, row)
			}
		}
	}
}

func (r *reading) resultsFor(step string, p *pb.Published) (found []Published) {
	subject := p.GetSubject()
	about := func(labels Labels) bool {
		return !slices.ContainsFunc(p.GetLabels(), func(l *pb.Label) bool { return labels[l.GetKey()] != l.GetValue() })
	}
	if subject.GetFigure() != "" {
		for _, f := range r.Figures {
			if f.Step == step && f.Name == subject.GetFigure() && about(f.Labels) {
				found = append(found, Published{Labels: f.Labels, Ours: f.Value})
			}
		}
		return found
	}
	for _, c := range r.collectors {
		if c.Step == step && (c.Metric == subject.GetMetric() || subject.GetMetric() == "" && c.Primary) && about(c.Labels) {
			row := Published{Labels: c.Labels}
			if value, ok := c.Value(subject.GetStatistic()); ok {
				row.Ours = &value
			}
			found = append(found, row)
		}
	}
	return found
}
