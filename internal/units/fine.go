package units

import "strconv"

// FineDuration is a span of nanoseconds that need not be whole, such as the time of one byte.
type FineDuration float64

// UnmarshalText reads d as ParseDuration does, and also 0.08ns.
func (d *FineDuration) UnmarshalText(text []byte) error {
	exact, err := parseNanoseconds(string(text))
	if err != nil {
		return notA("duration", string(text), err)
	}
	ns, _ := exact.Float64()
	*d = FineDuration(ns)
	return nil
}

// String prints d in nanoseconds.
func (d FineDuration) String() string { return strconv.FormatFloat(float64(d), 'f', -1, 64) + "ns" }
