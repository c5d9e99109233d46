package web

import "math"

// niceTicks returns two or more round values, evenly spaced, that enclose low and high.
func niceTicks(low, high float64) (ticks []float64) {
	if high <= low {
		return []float64{low, low + 1}
	}
	rough := high/5 - low/5
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= rough {
			step *= factor
			break
		}
	}
	for i := math.Floor(low / step); i <= math.Ceil(high/step) && len(ticks) < 10; i++ {
		ticks = append(ticks, i*step)
	}
	if len(ticks) < 2 { // beyond what a float can divide
		return []float64{low, high}
	}
	return ticks
}
