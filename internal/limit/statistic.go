// Package limit names the statistics that a limit can bound, and reads and prints limits.
package limit

import (
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Statistic is a property of a series that a limit can name.
type Statistic struct {
	// Name is the spelling that pb.Limit holds.
	Name string
	Unit pb.Unit
	// Quantile is 0.99 for p99, and 0 for what is not a percentile.
	Quantile float64
	// Aliases are other accepted spellings.
	Aliases []string
}

// Statistics returns every statistic, in the order in which reports list them.
func Statistics() []Statistic {
	const ns = pb.Unit_UNIT_NANOSECONDS
	return []Statistic{
		{Name: "min", Unit: ns},
		{Name: "mean", Unit: ns, Aliases: []string{"avg", "average"}},
		{Name: "stddev", Unit: ns},
		{Name: "p50", Unit: ns, Quantile: 0.5, Aliases: []string{"median"}},
		{Name: "p90", Unit: ns, Quantile: 0.9},
		{Name: "p99", Unit: ns, Quantile: 0.99},
		{Name: "p99.9", Unit: ns, Quantile: 0.999, Aliases: []string{"p999"}},
		{Name: "p99.99", Unit: ns, Quantile: 0.9999, Aliases: []string{"p9999"}},
		{Name: "p99.999", Unit: ns, Quantile: 0.99999, Aliases: []string{"p99999"}},
		{Name: "max", Unit: ns},
		{Name: "jitter", Unit: ns},
		{Name: "spread", Unit: ns},
		{Name: "pdv", Unit: ns},
		{Name: "ipdv", Unit: ns},
		{Name: "loss", Unit: pb.Unit_UNIT_RATIO},
		{Name: "count"},
		{Name: "lost"},
		{Name: "late"},
		{Name: "duplicates"},
		{Name: "reordered"},
		{Name: "missing"},
		{Name: "dropped"},
		{Name: "skipped"},
	}
}

// Lookup finds a statistic by its name or an alias, in any letter case.
func Lookup(name string) (Statistic, bool) {
	name = strings.TrimSpace(name)
	for _, s := range Statistics() {
		for _, spelling := range append(s.Aliases, s.Name) {
			if strings.EqualFold(name, spelling) {
				return s, true
			}
		}
	}
	return Statistic{}, false
}

// Names returns the name of every statistic.
func Names() []string {
	var names []string
	for _, s := range Statistics() {
		names = append(names, s.Name)
	}
	return names
}
