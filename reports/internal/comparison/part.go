package comparison

import (
	"fmt"
	"math"

	"github.com/hilbench/hilbench/reports/internal/stats"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// span is a value, with the least and the most that it can be for all that the
// stored data leave open. An end can be infinite.
type span struct{ value, low, high float64 }

func exactly(v float64) span { return span{v, v, v} }

func (s span) width() float64 { return s.high - s.low }

// part is a stretch of samples. Its statistics have the ranges that limits give them.
type part struct {
	stats.Selector
	// sent counts the rows that the bench did not drop itself, and dropped the others.
	sent, lost, dropped float64
	// missing counts the frames that came without a stamp.
	missing                  int64
	upperBounds, lowerBounds int64
	// histogram is nil where there are samples.
	histogram *histogram
}

func (p *part) survey(v int64, flags runfolder.Flags, lostShare float64) {
	switch {
	case flags.HasValue():
		p.Survey(v)
		p.sent++
		if flags&runfolder.UpperBound != 0 {
			p.upperBounds++
		}
		if flags&runfolder.LowerBound != 0 {
			p.lowerBounds++
		}
	case flags&runfolder.Dropped != 0:
		p.dropped++
	case flags&runfolder.Lost != 0:
		p.sent += lostShare
		p.lost += lostShare
		p.dropped += 1 - lostShare
	default:
		p.sent++
		p.missing++
	}
}

// count returns the number of values.
func (p *part) count() float64 {
	if p.histogram != nil {
		return float64(p.histogram.count)
	}
	return float64(p.Count)
}

// unknown counts the rows that should have had a value.
func (p *part) unknown() int64 { return p.missing + int64(math.Round(p.dropped)) }

// ranks returns a percentile's rank among the values, and those between which
// it lies whatever the unknown values and the bounds really were.
func (p *part) ranks(ppm int) (rank, low, high int64) {
	ofAll := stats.Rank(ppm, p.Count+p.unknown())
	return stats.Rank(ppm, p.Count), ofAll - p.unknown() - p.upperBounds, ofAll + p.lowerBounds
}

// statistic returns a statistic of so many samples, or a count of 0 where there is none.
func (p *part) statistic(name string) (s span, count float64) {
	ppm := percentiles(name)
	switch {
	case name == loss:
		all := p.sent + p.dropped
		return span{p.lost / p.sent, p.lost / all, (p.lost + p.dropped) / all}, p.sent
	case p.count() == 0:
	case name == mean:
		s = p.mean()
	case name == spread:
		middle, tail := p.percentile(ppm[0]), p.percentile(ppm[1])
		s = span{tail.value - middle.value, max(tail.low-middle.high, 0), tail.high - middle.low}
	default:
		s = p.percentile(ppm[0])
	}
	return s, p.count()
}

func (p *part) percentile(ppm int) span {
	if p.histogram != nil {
		return p.histogram.percentile(ppm)
	}
	rank, low, high := p.ranks(ppm)
	s := span{float64(p.At(rank)), math.Inf(-1), math.Inf(1)}
	if low >= 1 {
		s.low = float64(p.At(low))
	}
	if high <= p.Count {
		s.high = float64(p.At(high))
	}
	return s
}

// mean is taken as measured while at most one row in a hundred is unknown or only a bound.
func (p *part) mean() span {
	if p.histogram != nil {
		return p.histogram.mean()
	}
	s, tolerated := exactly(p.Mean()), (p.Count+p.unknown())/100
	if p.unknown()+p.upperBounds > tolerated {
		s.low = math.Inf(-1)
	}
	if p.unknown()+p.lowerBounds > tolerated {
		s.high = math.Inf(1)
	}
	return s
}

// doubt says why a statistic's span is wide, and is empty where it is too narrow to mention.
func (p *part) doubt(name string, s span) string {
	bounds, size := p.upperBounds+p.lowerBounds, math.Abs(s.value)
	switch {
	case p.histogram != nil && s.width() > notable*size:
		return "known only to a histogram's bucket"
	case p.histogram != nil || s.width() <= size/100:
		return ""
	case name == loss:
		return fmt.Sprintf("the bench dropped %.0f frames", p.dropped)
	case bounds == 0:
		return fmt.Sprintf("%d of %d samples have no value", p.unknown(), p.Count+p.unknown())
	case p.unknown() == 0:
		return fmt.Sprintf("%d of %d samples are only bounds", bounds, p.Count)
	}
	return fmt.Sprintf("%d of %d samples have no value or only a bound", p.unknown()+bounds, p.Count+p.unknown())
}
