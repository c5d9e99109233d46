package comparison

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/limit"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// rule names a change that counts as a regression, such as p99>+10%.
type rule struct {
	text, subject string
	// sign is +1 for a rise and −1 for a fall.
	sign float64
	// amount is the bound without its sign, as it was written.
	amount string

	// resolve sets the rest: a statistic, of the main series unless there is a metric, or a figure.
	metric, statistic, figure string
	// bound is the size of the change. It is relative to the baseline, or in the subject's unit.
	bound    float64
	relative bool
}

// parseRule reads what can be read without the runs.
func parseRule(text string) (*rule, error) {
	text = strings.TrimSpace(text)
	at := strings.IndexAny(text, "<>")
	if at <= 0 {
		return nil, errors.New("want a rule such as 'p99>+10%', 'p50>+2us' or 'rate<-5%', in quotes so that the shell leaves > alone")
	}
	r := &rule{text: text, subject: strings.TrimSpace(text[:at]), sign: 1}
	sign, other := "+", "-"
	if text[at] == '<' {
		r.sign, sign, other = -1, "-", "+"
	}
	bound := strings.TrimSpace(strings.ReplaceAll(strings.TrimPrefix(text[at+1:], "="), "−", "-"))
	amount, signed := strings.CutPrefix(bound, sign)
	r.amount = strings.TrimSpace(amount)
	switch {
	case r.amount == "":
		return nil, errors.New("the size of the change is missing, as in 'p99>+10%'")
	case strings.HasPrefix(r.amount, other) || strings.HasPrefix(r.amount, sign) || !signed && r.sign < 0:
		return nil, errors.New("a rule names the change that fails: >+ for a rise, or <- for a fall")
	case !signed && !strings.HasSuffix(r.amount, "%"):
		return nil, errors.New("a rule bounds a change, so give it a sign, as in 'p50>+2us'; a bound on the value itself is a limit in the suite")
	}
	return r, nil
}

// resolve finds what the rule names among the runs' results, and reads the bound in its unit.
func (r *rule) resolve(runs []*run) error {
	var metrics []string
	names, figures := judgeable(), map[string]pb.Unit{}
	for _, run := range runs {
		for _, record := range run.records {
			if record.series != nil {
				metrics = appendNew(metrics, record.series.GetMetric())
			} else {
				f := record.figures[0]
				names, figures[f.GetName()] = appendNew(names, f.GetName()), f.GetUnit()
			}
		}
	}
	if l, ok := limit.OnSeries(r.subject, append(metrics, "")); ok {
		r.metric, r.statistic = l.GetMetric(), l.GetStatistic()
		if !slices.Contains(judgeable(), r.statistic) {
			return fmt.Errorf("%s has no confidence interval; use one of %s", r.statistic, strings.Join(judgeable(), ", "))
		}
		return r.readBound(l.GetUnit())
	}
	if metric, statistic, ok := strings.Cut(r.subject, "."); ok && slices.Contains(judgeable(), statistic) {
		return document.Unknown("metric", metric, metrics)
	}
	name, err := document.Choose("statistic or figure", r.subject, names)
	if unit, ok := figures[name]; ok && err == nil {
		r.figure = name
		return r.readBound(unit)
	}
	return document.Unknown("statistic or figure", r.subject, names)
}

// readBound takes a percentage as relative, but for what is a share itself: there it is in points.
func (r *rule) readBound(unit pb.Unit) (err error) {
	if r.relative = strings.HasSuffix(r.amount, "%") && unit != pb.Unit_UNIT_RATIO; r.relative {
		r.bound, err = units.ParseNumber(strings.TrimSpace(strings.TrimSuffix(r.amount, "%")))
		r.bound /= 100
	} else {
		r.bound, err = limit.ParseValue(r.amount, unit)
	}
	if err == nil && r.relative && r.sign < 0 && r.bound >= 1 {
		return errors.New("nothing falls by more than 100%, so the rule could never fail")
	}
	return err
}

func (r *rule) applies(g *group) bool {
	if r.figure != "" || g.figure != "" {
		return r.figure == g.figure
	}
	return r.metric == g.Metric || r.metric == "" && g.primary()
}

// allowed returns the size of the change that the rule allows from a baseline.
func (r *rule) allowed(baseline float64) float64 {
	if r.relative {
		return r.bound * math.Abs(baseline)
	}
	return r.bound
}

// judge fails a change that is clear and past the bound, and passes one whose whole interval is within it.
func (r *rule) judge(row *row) string {
	switch {
	case row.vanished:
		return Fail
	case row.Verdict == NoInterval:
		return Inconclusive
	}
	near, far, farChange := row.Low, row.High, row.ChangeHigh
	if r.sign < 0 {
		near, far, farChange = row.High, row.Low, row.ChangeLow
	}
	// The stored data put the change between least and most. It is least where the baseline is at from.
	least, most, from := row.candidate.Low-row.base.High, row.candidate.High-row.base.Low, row.base.High
	if r.sign < 0 {
		least, most, from = -most, -least, row.base.Low
	}
	switch allowed := r.allowed(*row.Baseline); {
	case near != nil && r.sign**near > 0 && least > r.allowed(from):
		return Fail
	case r.relative && farChange != nil && r.bound > 0:
		if r.sign**farChange <= r.bound {
			return Pass
		}
	case far != nil && (r.sign**far <= allowed || allowed == 0 && most <= 0):
		// No interval lies within a bound of 0, so there it is enough to be no worse.
		return Pass
	}
	return Inconclusive
}
