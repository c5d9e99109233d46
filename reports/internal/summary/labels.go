package summary

import (
	"maps"
	"slices"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Labels tells the cases of a step apart, such as device=hub.
type Labels map[string]string

// mergeLabels lays each list over those before it.
func mergeLabels(lists ...[]*pb.Label) Labels {
	labels := Labels{}
	for _, list := range lists {
		for _, l := range list {
			labels[l.GetKey()] = l.GetValue()
		}
	}
	return labels
}

// Keys returns the keys in order.
func (l Labels) Keys() []string { return slices.Sorted(maps.Keys(l)) }

// String prints the labels as "device=hub size=64".
func (l Labels) String() string { return l.Only(l.Keys()) }

// Only prints those of the given keys that l has, as String does.
func (l Labels) Only(keys []string) string {
	var pairs []string
	for _, key := range keys {
		if value, ok := l[key]; ok {
			pairs = append(pairs, key+"="+value)
		}
	}
	return strings.Join(pairs, " ")
}

// Without returns a copy that lacks the given keys.
func (l Labels) Without(keys ...string) Labels {
	rest := maps.Clone(l)
	for _, key := range keys {
		delete(rest, key)
	}
	return rest
}

// has reports whether all of part is among l.
func (l Labels) has(part Labels) bool {
	for key, value := range part {
		if own, ok := l[key]; !ok || own != value {
			return false
		}
	}
	return true
}

// identity is the same for two sets of labels only if they are equal.
func (l Labels) identity() string {
	var id strings.Builder
	for _, key := range l.Keys() {
		id.WriteString(key + "\xff" + l[key] + "\xff") // Stored text is UTF-8, which has no such byte.
	}
	return id.String()
}

// SplitLabels returns the labels that all the sets have alike, and the keys of the others.
func SplitLabels(sets []Labels) (shared Labels, varying []string) {
	all := Labels{}
	for _, set := range sets {
		maps.Copy(all, set)
	}
	for _, key := range all.Keys() {
		differs := func(set Labels) bool { value, ok := set[key]; return !ok || value != all[key] }
		if slices.ContainsFunc(sets, differs) {
			varying = append(varying, key)
		}
	}
	return all.Without(varying...), varying
}

func describe(step, name string, labels Labels) string {
	return strings.TrimSpace(step + " " + name + " " + labels.String())
}

// Name identifies the series to a person, as "rtt round_trip device=hub size=64".
func (s *Series) Name() string { return describe(s.Step, s.Metric, s.Labels) }
