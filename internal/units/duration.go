package units

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// Duration is a span of time in nanoseconds.
type Duration int64

// The common durations.
const (
	Nanosecond  Duration = 1
	Microsecond          = 1000 * Nanosecond
	Millisecond          = 1000 * Microsecond
	Second               = 1000 * Millisecond
	Minute               = 60 * Second
	Hour                 = 60 * Minute
)

// TimeUnit returns the length of a unit of time, named in any letter case.
func TimeUnit(name string) (Duration, bool) {
	switch strings.ToLower(name) {
	case "ns", "nsec", "nsecs", "nanosecond", "nanoseconds":
		return Nanosecond, true
	case "us", "µs", "μs", "usec", "usecs", "µsec", "μsec", "microsecond", "microseconds":
		return Microsecond, true
	case "ms", "msec", "msecs", "millisecond", "milliseconds":
		return Millisecond, true
	case "s", "sec", "secs", "second", "seconds":
		return Second, true
	case "m", "min", "minute", "minutes":
		return Minute, true
	case "h", "hour", "hours":
		return Hour, true
	}
	return 0, false
}

// ParseDuration reads a duration such as 150us, 1.5 ms or 1h30m, exactly.
func ParseDuration(text string) (Duration, error) {
	d, err := parseDuration(text)
	if err != nil {
		return 0, notA("duration", text, err)
	}
	return d, nil
}

func parseDuration(text string) (Duration, error) {
	ns, err := parseNanoseconds(text)
	switch {
	case err != nil:
		return 0, err
	case !ns.IsInt():
		return 0, errors.New("it is not a whole number of nanoseconds")
	case !ns.Num().IsInt64():
		return 0, errTooLarge
	}
	return Duration(ns.Num().Int64()), nil
}

func parseNanoseconds(text string) (*big.Rat, error) {
	const known = "ns, us, ms, s, min or h"
	var sum big.Rat
	negative := strings.HasPrefix(strings.TrimSpace(text), "-")
	for first := true; first || text != ""; first = false {
		number, rest, err := cutNumber(text)
		if err != nil {
			return nil, err
		}
		part, ok := new(big.Rat).SetString(number)
		if !ok {
			return nil, errNoNumber
		}
		end := strings.IndexAny(rest, "0123456789")
		if end < 0 {
			end = len(rest)
		}
		name := strings.TrimSpace(rest[:end])
		unit, ok := TimeUnit(name)
		switch {
		case rest == "" && first && part.Sign() == 0:
			return &sum, nil
		case name == "":
			return nil, errors.New("it needs a unit: " + known)
		case !ok:
			return nil, fmt.Errorf("its unit must be %s, not %.20q", known, name)
		}
		sum.Add(&sum, part.Mul(part.Abs(part), big.NewRat(int64(unit), 1)))
		text = rest[end:]
	}
	if negative {
		sum.Neg(&sum)
	}
	return &sum, nil
}

// UnmarshalText reads d as ParseDuration does.
func (d *Duration) UnmarshalText(text []byte) (err error) {
	*d, err = ParseDuration(string(text))
	return err
}

// Seconds returns d in seconds.
func (d Duration) Seconds() float64 { return float64(d) / 1e9 }

// String prints d exactly and in ASCII, such as 1.5ms.
func (d Duration) String() string {
	switch {
	case d == 0:
		return "0"
	case d%Hour == 0:
		return fmt.Sprintf("%dh", d/Hour)
	case d%Minute == 0:
		return fmt.Sprintf("%dmin", d/Minute)
	}
	sign, size := "", uint64(d)
	if d < 0 {
		sign, size = "-", -size
	}
	names := [...]string{"ns", "us", "ms", "s"}
	step, unit := 0, uint64(1)
	for step < len(names)-1 && size/unit >= 1000 {
		step, unit = step+1, unit*1000
	}
	text := fmt.Sprintf("%s%d.%0*d", sign, size/unit, 3*step, size%unit)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".") + names[step]
}

// FormatNs prints nanoseconds for a report: 850 ns, 6.512 µs, 120.0 ms.
// It gives four significant digits, and fewer for a whole number of nanoseconds.
func FormatNs(ns float64) string {
	if math.IsNaN(ns) || math.Abs(ns) < 999.95 {
		if math.Abs(ns) < 1 {
			ns = math.Round(ns*1000) / 1000
		}
		return FormatNumber(ns) + " ns"
	}
	v, name := ns/1e3, " µs"
	for _, larger := range [...]string{" ms", " s"} {
		if math.Abs(v) >= 999.95 {
			v, name = v/1e3, larger
		}
	}
	decimals := 0
	for _, bound := range [...]float64{999.95, 99.995, 9.9995} {
		if math.Abs(v) < bound {
			decimals++
		}
	}
	return strconv.FormatFloat(v, 'f', decimals, 64) + name
}
