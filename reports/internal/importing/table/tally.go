package table

import "math"

// tally holds what is needed to check a result of some values, in nanoseconds.
type tally struct{ count, sum, squares, low, high float64 }

func (t *tally) add(ns float64) {
	if t.count == 0 || ns < t.low {
		t.low = ns
	}
	if t.count == 0 || ns > t.high {
		t.high = ns
	}
	t.count, t.sum, t.squares = t.count+1, t.sum+ns, t.squares+ns*ns
}

// claim is the value of a row that may be a result of others.
type claim struct {
	// number is as the cell spells it, and ns what that means as a time.
	number, ns float64
	// slack is half of its last digit, in nanoseconds.
	slack float64
	// isQuantile says that it is titled like Median. Without the values, that can only be held to their range.
	isQuantile bool
}

// gives reports whether the claim is the count, minimum, maximum, range, mean, standard deviation or sum of the values.
// Each of those may have been rounded by half a nanosecond.
func (t *tally) gives(c claim) bool {
	if t.count == 0 {
		return false
	}
	is := func(result float64) bool { return math.Abs(c.ns-result) <= c.slack+0.5 }
	deviations := max(t.squares-t.sum*t.sum/t.count, 0)
	return c.number == t.count || c.isQuantile && t.low <= c.ns && c.ns <= t.high ||
		is(t.low) || is(t.high) || is(t.high-t.low) || is(t.sum/t.count) ||
		is(math.Sqrt(deviations/t.count)) || is(math.Sqrt(deviations/(t.count-1))) ||
		math.Abs(c.ns-t.sum) <= c.slack+t.count/2
}
