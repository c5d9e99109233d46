package units

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// Ratio is a share: 0.05 is 5%.
type Ratio float64

// PPM is a relative error in parts per million, such as a clock's drift.
type PPM float64

// BitRate is a rate in bits a second.
type BitRate int64

// Frequency is a rate in events a second.
type Frequency float64

// parseScaled reads a number and a unit, for which power gives the power of ten.
func parseScaled(what, text, known string, power func(unit string) (int, bool)) (float64, error) {
	number, unit, err := cutNumber(text)
	if err != nil {
		return 0, notA(what, text, err)
	}
	p, ok := power(strings.ReplaceAll(unit, " ", ""))
	v, err := shift(number, p)
	switch {
	case err != nil:
		return 0, notA(what, text, err)
	case v == 0 && (ok || unit == ""):
		return 0, nil
	case ok:
		return v, nil
	case unit == "":
		return 0, notA(what, text, errors.New("it needs a unit: "+known))
	}
	return 0, notA(what, text, fmt.Errorf("its unit must be %s, not %.20q", known, unit))
}

func sharePower(unit string) (int, bool) {
	switch strings.ToLower(unit) {
	case "%":
		return -2, true
	case "ppm":
		return -6, true
	case "ppb":
		return -9, true
	}
	return 0, false
}

// prefixPower reads a unit that is k, M, G or nothing, followed by one of bases in any letter case.
func prefixPower(unit string, bases ...string) (int, bool) {
	for i, prefix := range [...]string{"", "k", "m", "g"} {
		for _, base := range bases {
			if strings.EqualFold(unit, prefix+base) {
				return 3 * i, true
			}
		}
	}
	return 0, false
}

// withPrefix returns the power of ten that suits v, and its name.
func withPrefix(v float64) (power int, prefix string) {
	for i, name := range [...]string{"k", "M", "G"} {
		if math.Abs(v) >= math.Pow10(3*i+3) {
			power, prefix = 3*i+3, name
		}
	}
	return power, prefix
}

// ParseRatio reads a share such as 5% or 10ppm.
func ParseRatio(text string) (Ratio, error) {
	v, err := parseScaled("share", text, "% or ppm", sharePower)
	return Ratio(v), err
}

// UnmarshalText reads r as ParseRatio does.
func (r *Ratio) UnmarshalText(text []byte) (err error) {
	*r, err = ParseRatio(string(text))
	return err
}

func (r Ratio) String() string { return exactly(float64(r), 2) + "%" }

// ParsePPM reads a relative error such as 100ppm or -50ppb.
func ParsePPM(text string) (PPM, error) {
	v, err := parseScaled("relative error", text, "ppm, ppb or %", func(unit string) (int, bool) {
		p, ok := sharePower(unit)
		return p + 6, ok
	})
	return PPM(v), err
}

// UnmarshalText reads p as ParsePPM does.
func (p *PPM) UnmarshalText(text []byte) (err error) {
	*p, err = ParsePPM(string(text))
	return err
}

func (p PPM) String() string { return exactly(float64(p), 0) + "ppm" }

// ParseBitRate reads a rate such as 100Mb/s, 1Gbit/s or 100Mbps. It refuses MB/s, which means bytes.
func ParseBitRate(text string) (BitRate, error) {
	v, err := parseScaled("bit rate", text, "b/s, kb/s, Mb/s or Gb/s", func(unit string) (int, bool) {
		if strings.HasSuffix(unit, "B/s") || strings.HasSuffix(unit, "Bps") {
			return 0, false
		}
		return prefixPower(unit, "b/s", "bit/s", "bits/s", "bps", "bit")
	})
	switch {
	case err != nil:
		return 0, err
	case v < 0 || v != math.Trunc(v):
		return 0, notA("bit rate", text, errors.New("it must be a whole number of bits a second, from 0 up"))
	case v > 1<<53:
		return 0, notA("bit rate", text, errTooLarge)
	}
	return BitRate(v), nil
}

// UnmarshalText reads b as ParseBitRate does.
func (b *BitRate) UnmarshalText(text []byte) (err error) {
	*b, err = ParseBitRate(string(text))
	return err
}

func (b BitRate) String() string {
	power, prefix := withPrefix(float64(b))
	return exactly(float64(b), -power) + prefix + "b/s"
}

// FormatBitRate prints bits a second for a report, such as 94.15 Mb/s.
func FormatBitRate(bps float64) string {
	power, prefix := withPrefix(bps)
	return FormatNumber(bps/math.Pow10(power)) + " " + prefix + "b/s"
}

// ParseFrequency reads a rate such as 1kHz or 1000/s. Only mHz, spelled just so, is millihertz.
func ParseFrequency(text string) (Frequency, error) {
	v, err := parseScaled("frequency", text, "Hz, kHz, MHz or /s", func(unit string) (int, bool) {
		if unit == "mHz" {
			return -3, true
		}
		if unit == "m/s" {
			return 0, false
		}
		return prefixPower(unit, "hz", "/s", "pps")
	})
	if v < 0 {
		return 0, notA("frequency", text, errors.New("it is negative"))
	}
	return Frequency(v), err
}

// UnmarshalText reads f as ParseFrequency does.
func (f *Frequency) UnmarshalText(text []byte) (err error) {
	*f, err = ParseFrequency(string(text))
	return err
}

func (f Frequency) String() string {
	power, prefix := withPrefix(float64(f))
	return exactly(float64(f), -power) + prefix + "Hz"
}

// Period returns the time between two events, to the nearest nanosecond. It is 0 where f is.
func (f Frequency) Period() Duration {
	if f <= 0 {
		return 0
	}
	if ns := math.Round(1e9 / float64(f)); ns < math.MaxInt64 {
		return Duration(ns)
	}
	return math.MaxInt64
}

// ParseNumber reads a number that has no unit.
func ParseNumber(text string) (float64, error) {
	number, rest, err := cutNumber(text)
	if err == nil && rest != "" {
		err = fmt.Errorf("%.20q follows the digits", rest)
	}
	if err != nil {
		return 0, notA("plain number", text, err)
	}
	v, err := shift(number, 0)
	if err != nil {
		return 0, notA("plain number", text, err)
	}
	return v, nil
}
