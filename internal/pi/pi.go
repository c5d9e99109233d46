// Package pi judges the gains of PTP's servo, for both the coordinator and the nodes.
package pi

import "math"

// Stable reports whether a clock converges when each Sync takes out 1/ap of the mean of the
// last two offsets, and adds 1/ai of it to the integral. It is Jury's test of
// z³ + (p/2 + i/2 − 2) z² + (1 + i/2) z − p/2, where p is 1/ap and i is 1/ai.
func Stable(ap, ai float64) bool {
	p, i := 1/ap, 1/ai
	a2, a1, a0 := (p+i)/2-2, 1+i/2, -p/2
	return p > 0 && i > 0 && p < 2 && 1-a0*a0 > math.Abs(a1-a0*a2)
}
