// Package corelist reads and prints lists of cores in the kernel's form, as in "2,4-5".
package corelist

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Parse returns the cores in order, each once.
func Parse[T int32 | uint32](list string) ([]T, error) {
	var cores []T
	for part := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(part, "-")
		if !isRange {
			to = from
		}
		first, err := strconv.ParseUint(strings.TrimSpace(from), 10, 10)
		last, errLast := strconv.ParseUint(strings.TrimSpace(to), 10, 10)
		if err != nil || errLast != nil || last < first {
			return nil, fmt.Errorf("%.40q is not a list of cores from 0 to 1023, such as 2,4-5", list)
		}
		for core := first; core <= last; core++ {
			cores = append(cores, T(core))
		}
		slices.Sort(cores)
		cores = slices.Compact(cores)
	}
	return cores, nil
}

// Format prints cores as the kernel does.
func Format(cores []uint32) string {
	cores = slices.Compact(slices.Sorted(slices.Values(cores)))
	var parts []string
	for len(cores) > 0 {
		n := 1
		for n < len(cores) && cores[n] == cores[n-1]+1 {
			n++
		}
		if parts = append(parts, fmt.Sprint(cores[0])); n > 1 {
			parts[len(parts)-1] += fmt.Sprint("-", cores[n-1])
		}
		cores = cores[n:]
	}
	return strings.Join(parts, ",")
}
