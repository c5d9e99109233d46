package limit

import (
	"strconv"

	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// FormatValue prints a measured value for a report, to about four significant digits.
func FormatValue(v float64, unit pb.Unit) string {
	switch unit {
	case pb.Unit_UNIT_NANOSECONDS:
		return units.FormatNs(v)
	case pb.Unit_UNIT_RATIO:
		return units.FormatNumber(100*v) + " %"
	case pb.Unit_UNIT_PER_SECOND:
		return units.FormatNumber(v) + "/s"
	case pb.Unit_UNIT_BITS_PER_SECOND:
		return units.FormatBitRate(v)
	case pb.Unit_UNIT_PPM:
		return units.FormatNumber(v) + " ppm"
	default:
		return units.FormatNumber(v)
	}
}

// ParseValue reads a value that must be in the given unit, such as 150us or 5%.
func ParseValue(text string, unit pb.Unit) (float64, error) {
	switch unit {
	case pb.Unit_UNIT_NANOSECONDS:
		v, err := units.ParseDuration(text)
		return float64(v), err
	case pb.Unit_UNIT_RATIO:
		v, err := units.ParseRatio(text)
		return float64(v), err
	case pb.Unit_UNIT_PER_SECOND:
		v, err := units.ParseFrequency(text)
		return float64(v), err
	case pb.Unit_UNIT_BITS_PER_SECOND:
		v, err := units.ParseBitRate(text)
		return float64(v), err
	case pb.Unit_UNIT_PPM:
		v, err := units.ParsePPM(text)
		return float64(v), err
	default:
		return units.ParseNumber(text)
	}
}

// Subject names what l bounds, as a suite does: p99, release_error.p99 or overshoot.
func Subject(l *pb.Limit) string {
	switch {
	case l.GetFigure() != "":
		return l.GetFigure()
	case l.GetMetric() != "":
		return l.GetMetric() + "." + l.GetStatistic()
	}
	return l.GetStatistic()
}

// Bound prints l's bound exactly, as a suite would give it.
func Bound(l *pb.Limit) string {
	v := l.GetBound()
	switch l.GetUnit() {
	case pb.Unit_UNIT_NANOSECONDS:
		return units.Duration(v).String()
	case pb.Unit_UNIT_RATIO:
		return units.Ratio(v).String()
	case pb.Unit_UNIT_PER_SECOND:
		return strconv.FormatFloat(v, 'f', -1, 64) + "/s"
	case pb.Unit_UNIT_BITS_PER_SECOND:
		return units.BitRate(v).String()
	case pb.Unit_UNIT_PPM:
		return units.PPM(v).String()
	default:
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
}

// Format prints a whole limit, such as "p99 <= 150us".
func Format(l *pb.Limit) string {
	if l.GetAtLeast() {
		return Subject(l) + " >= " + Bound(l)
	}
	return Subject(l) + " <= " + Bound(l)
}
