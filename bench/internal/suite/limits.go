package suite

import (
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/limit"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// subject finds what a key of limits names: a figure, a statistic, or metric.statistic.
func (k Kind) subject(key string) (*pb.Limit, bool) {
	for _, f := range k.Figures {
		if document.Fold(f.Name) == document.Fold(key) {
			return &pb.Limit{Figure: f.Name, Unit: f.Unit}, true
		}
	}
	return limit.OnSeries(key, k.Metrics)
}

// subjects lists the keys of limits that a key might have been meant as.
func (k Kind) subjects(key string) []string {
	keys := limit.Subjects(key, k.Metrics)
	for _, f := range k.Figures {
		keys = append(keys, f.Name)
	}
	return keys
}

// readLimits reads the limits at or below a key of limits, which is empty for them all.
func readLimits(k Kind, key string, n *document.Node) ([]*pb.Limit, error) {
	var limits []*pb.Limit
	add := func(more []*pb.Limit, place document.Place) error {
		for _, l := range more {
			if slices.ContainsFunc(limits, func(old *pb.Limit) bool {
				return limit.Subject(old) == limit.Subject(l) && old.GetAtLeast() == l.GetAtLeast()
			}) {
				return place.Errorf("limits: %s is given twice", limit.Subject(l))
			}
			limits = append(limits, l)
		}
		return nil
	}
	if n.Kind == document.Scalar || n.Kind == document.Null {
		return readLimit(k, key, n)
	}
	if key != "" && len(n.Entries)+len(n.Items) == 0 {
		return nil, n.Place.Errorf("limits.%s: it is empty; give a bound, or none", key)
	}
	children := n.Entries
	for _, item := range n.Items {
		children = append(children, document.Entry{Place: item.Place, Value: item})
	}
	for _, e := range children {
		more, err := readLimits(k, strings.TrimSuffix(document.JoinPath(key, e.Key), "."), e.Value)
		if err == nil {
			err = add(more, e.Place)
		}
		if err != nil {
			return nil, err
		}
	}
	return limits, nil
}

// readLimit reads one bound. The word none gives no limit.
func readLimit(k Kind, key string, n *document.Node) ([]*pb.Limit, error) {
	l, ok := k.subject(key)
	switch {
	case key == "" && n.IsNone(), ok && n.Kind == document.Scalar && n.IsNone():
		return nil, nil
	case key == "":
		return nil, n.Place.Errorf("limits: expected %s, such as {p99: 150us}", document.Mapping)
	case !ok:
		return nil, n.Place.Errorf("limits: %w", document.Unknown("key", key, k.subjects(key)))
	case slices.Contains(k.Uncounted, l.GetStatistic()):
		return nil, n.Place.Errorf("limits.%s: kind %s does not see frames arrive, so this limit could not fail", key, k.Name)
	}
	if err := limit.SetBound(l, n.Text); err != nil {
		return nil, n.Place.Errorf("limits.%s: %w", key, err)
	}
	return []*pb.Limit{l}, nil
}
