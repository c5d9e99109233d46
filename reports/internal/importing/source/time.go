package source

import (
	"math"
	"math/bits"
	"strings"

	"github.com/hilbench/hilbench/internal/units"
)

// MaxNs bounds times, so that the difference of two cannot overflow. It is 146 years.
const MaxNs = 1<<62 - 1

// Unit is a unit of time, as the power of ten that makes it nanoseconds.
type Unit int

// The common units.
const (
	Femtoseconds Unit = -6
	Nanoseconds  Unit = 0
	Microseconds Unit = 3
	Milliseconds Unit = 6
	Seconds      Unit = 9
)

// ParseUnit reads the name of a unit from femtoseconds to seconds, in any letter case.
func ParseUnit(name string) (Unit, bool) {
	switch strings.ToLower(name) {
	case "fs":
		return Femtoseconds, true
	case "ps", "picoseconds":
		return -3, true
	}
	d, ok := units.TimeUnit(name)
	if !ok || d > units.Second {
		return 0, false
	}
	return Unit(math.Round(math.Log10(float64(d)))), true
}

func (u Unit) String() string {
	power := u - Femtoseconds
	return [...]string{"", "10", "100"}[power%3] + [...]string{"fs", "ps", "ns", "us", "ms", "s"}[power/3]
}

// Instant is a time in nanoseconds. It keeps their fraction, so that a span is rounded only once.
type Instant struct {
	Ns int64
	// Fraction is from 0 up to 1.
	Fraction float64
}

// Sub returns t − u to the nearest nanosecond.
func (t Instant) Sub(u Instant) int64 {
	return t.Ns - u.Ns + int64(math.Floor(t.Fraction-u.Fraction+0.5))
}

// Before reports whether t is earlier than u.
func (t Instant) Before(u Instant) bool {
	return t.Ns < u.Ns || t.Ns == u.Ns && t.Fraction < u.Fraction
}

// Toward returns the instant that lies a share of the way from t to u.
func (t Instant) Toward(u Instant, share float64) Instant {
	offset := t.Fraction + share*(float64(u.Ns-t.Ns)+u.Fraction-t.Fraction)
	whole := math.Floor(offset)
	return Instant{t.Ns + int64(whole), offset - whole}
}

// Decimal is Digits × 10^Exponent, which holds a number as it was written.
type Decimal struct {
	Negative bool
	Digits   uint64
	Exponent int
}

// Float returns d, rounded.
func (d Decimal) Float() float64 {
	v := float64(d.Digits)
	if d.Exponent < 0 {
		v /= math.Pow10(-d.Exponent)
	} else if v != 0 {
		v *= math.Pow10(d.Exponent)
	}
	if d.Negative {
		return -v
	}
	return v
}

// Times returns d × factor, for a factor above 0. It drops the last digits of d if the product has too many.
func (d Decimal) Times(factor uint64) Decimal {
	for d.Digits > math.MaxUint64/factor {
		d.Digits, d.Exponent = d.Digits/10, d.Exponent+1
	}
	d.Digits *= factor
	return d
}

// Instant returns the time that d is in a unit, or false if it is beyond MaxNs.
func (d Decimal) Instant(unit Unit) (Instant, bool) {
	if d.Digits == 0 {
		return Instant{}, true
	}
	t, ok := TickOf(Decimal{Digits: 1, Exponent: d.Exponent}, unit).At(d.Digits)
	switch {
	case !d.Negative:
	case t.Fraction == 0:
		t.Ns = -t.Ns
	default:
		t = Instant{-t.Ns - 1, 1 - t.Fraction}
	}
	return t, ok
}

// Tick is the period of a clock: exactly ns/per nanoseconds.
type Tick struct{ ns, per uint64 }

// TickOf returns a tick that is d of a unit long.
func TickOf(d Decimal, unit Unit) Tick {
	tick := Tick{d.Digits, 1}
	for power := d.Exponent + int(unit); power != 0; {
		switch {
		case power > 0 && tick.ns > math.MaxUint64/10:
			return Tick{math.MaxUint64, 1}
		case power > 0:
			tick.ns, power = tick.ns*10, power-1
		case tick.per > math.MaxUint64/10:
			return Tick{tick.ns / uint64(min(math.Pow10(-power), 1e19)), tick.per}
		default:
			tick.per, power = tick.per*10, power+1
		}
	}
	return tick
}

// TickAt returns the tick of a sample rate, which it takes to the nearest millihertz.
func TickAt(rate units.Frequency) Tick {
	return Tick{1e12, uint64(min(max(math.Round(float64(rate)*1e3), 1), 1e18))}
}

// BinaryTick returns a tick of 2^-power seconds, for a power below 64.
func BinaryTick(power uint8) Tick { return Tick{1e9, 1 << power} }

// At returns the time of the nth tick, or false if it is beyond MaxNs.
func (t Tick) At(n uint64) (Instant, bool) {
	high, low := bits.Mul64(n, t.ns)
	if high >= t.per {
		return Instant{}, false
	}
	if t.per == 1 {
		return Instant{Ns: int64(low)}, low <= MaxNs
	}
	whole, rest := bits.Div64(high, low, t.per)
	return Instant{int64(whole), float64(rest) / float64(t.per)}, whole <= MaxNs
}

// Ceil returns the tick's length, rounded up to whole nanoseconds.
func (t Tick) Ceil() int64 {
	one, _ := t.At(1)
	return one.Ns + int64(math.Ceil(one.Fraction))
}
