package limit

import (
	"errors"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// OnSeries returns a limit, as yet without a bound, on what key names: a statistic,
// or one of metrics, a dot and a statistic.
func OnSeries(key string, metrics []string) (*pb.Limit, bool) {
	if s, ok := Lookup(key); ok && len(metrics) > 0 {
		return &pb.Limit{Statistic: s.Name, Unit: s.Unit}, true
	}
	first, rest, _ := strings.Cut(key, ".")
	s, ok := Lookup(rest)
	for _, metric := range metrics {
		if ok && strings.EqualFold(metric, strings.ReplaceAll(first, "-", "_")) {
			return &pb.Limit{Metric: metric, Statistic: s.Name, Unit: s.Unit}, true
		}
	}
	return nil, false
}

// Subjects lists the keys that OnSeries takes, among which to look for the one
// nearest to key. Those with a metric are listed only if key seems to have one.
func Subjects(key string, metrics []string) []string {
	if len(metrics) == 0 {
		return nil
	}
	keys := Names()
	if len(key) <= len("duplicates") && !strings.ContainsAny(key, "._") {
		return keys
	}
	for _, metric := range metrics {
		for _, name := range Names() {
			keys = append(keys, metric+"."+name)
		}
	}
	return keys
}

// SetBound reads l's bound in l's unit: "150us" or "<= 150us" for at most, ">= 150us" for at least.
func SetBound(l *pb.Limit, text string) (err error) {
	text = strings.TrimSpace(text)
	value := strings.TrimLeft(text, "<>=≤≥")
	switch text[:len(text)-len(value)] {
	case "", "<=", "≤":
	case ">=", "≥":
		l.AtLeast = true
	default:
		return errors.New("a bound is inclusive: write <= for at most, or >= for at least")
	}
	l.Bound, err = ParseValue(value, l.GetUnit())
	return err
}
