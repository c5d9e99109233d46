// Package load holds what sends frames in bulk: the kind rate, and the
// background load of other kinds.
package load

import (
	"errors"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
)

const (
	// nominalRate is what a share means on a virtual device, which has no line rate.
	nominalRate units.BitRate = 100_000_000
	// The bounds of an amount, in frames a second.
	leastRate, mostRate = 1, 1e9
)

// Amount is a rate of traffic: a share of the line rate, bits a second or
// frames a second. Bits count the preamble and the gap, so that 100Mb/s fills
// Fast Ethernet at every size.
type Amount struct {
	share  units.Ratio
	bits   units.BitRate
	frames units.Frequency
}

// UnmarshalText reads an amount such as 50%, 20Mb/s or 10000/s.
func (a *Amount) UnmarshalText(text []byte) (err error) {
	*a = Amount{}
	switch lower := strings.ToLower(string(text)); {
	case strings.Contains(lower, "%"):
		err = a.share.UnmarshalText(text)
	case strings.Contains(lower, "b"):
		err = a.bits.UnmarshalText(text)
	case a.frames.UnmarshalText(text) != nil:
		err = errors.New("want a share of the line rate (50%), bits a second (20Mb/s) or frames a second (10000/s)")
	}
	if err == nil && (a.share < 0 || a.share > 1 || a.bits < 0 || a.frames < 0) {
		return errors.New("a rate cannot be negative, or above 100%")
	}
	return err
}

func (a Amount) String() string {
	switch {
	case a.share != 0:
		return a.share.String()
	case a.bits != 0:
		return a.bits.String()
	case a.frames != 0:
		return strconv.FormatFloat(float64(a.frames), 'f', -1, 64) + "/s"
	}
	return "0"
}

// resolve returns the amount in frames a second, which is 0 for the zero Amount.
func (a Amount) resolve(key string, route kind.Route, size int) (float64, error) {
	path := route.Path
	line := units.BitRate(path.RateBps)
	if line == 0 && path.Virtual {
		line = nominalRate
	}
	if a.share != 0 && line == 0 {
		return 0, kind.Lacks(key, "the line rate of %s, which %v is a share of (give the device a rate, or use Mb/s)", path.Name, a)
	}
	rate := float64(a.frames) + (float64(a.bits)+float64(a.share)*float64(line))/route.WireBits(size)
	if a != (Amount{}) && (rate < leastRate || rate > mostRate) {
		return 0, suite.Errorf(key, "%v is %s frames a second, outside %d to %.0f", a, units.FormatNumber(rate), leastRate, mostRate)
	}
	return rate, nil
}
