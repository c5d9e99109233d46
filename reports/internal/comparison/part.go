package comparison

import (
	"fmt"
	"math"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/stats"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// part is a stretch of samples. Its statistics have the ranges that limits give them.
type part struct {
	stats.Selector
	// sent counts the rows that the bench did not drop itself, and dropped the others.
	sent, lost, dropped float64
	// missing counts the frames that came without a stamp.
	missing                  int64
	upperBounds, lowerBounds int64
	// histogram is nil where there are samples.
	histogram *stats.Buckets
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
		return float64(p.histogram.Count)
	}
	return float64(p.Count)
}

// unknown counts the rows that should have had a value.
func (p *part) unknown() int64 { return p.missing + int64(math.Round(p.dropped)) }

func (p *part) open() stats.Doubts {
	return stats.Doubts{Values: p.Count, Unknown: p.unknown(), UpperBounds: p.upperBounds, LowerBounds: p.lowerBounds}
}

// ranks returns a percentile's rank among the values, and those between which it truly lies.
func (p *part) ranks(ppm int) (rank, low, high int64) {
	low, high = p.open().Ranks(ppm)
	return stats.Rank(ppm, p.Count), low, high
}

func newHistogram(entries []*pb.Buckets) *stats.Buckets {
	b := new(stats.Buckets)
	for _, entry := range entries {
		b.Add(entry)
	}
	b.Settle()
	return b
}

// statistic returns a statistic of so many samples, or a count of 0 where there is none.
func (p *part) statistic(name string) (s stats.Span, count float64) {
	ppm := percentiles(name)
	switch {
	case name == loss:
		all := p.sent + p.dropped
		return stats.Span{Value: p.lost / p.sent, Low: p.lost / all, High: (p.lost + p.dropped) / all}, p.sent
	case p.count() == 0:
	case name == mean:
		s = p.mean()
	case name == spread:
		s = p.percentile(ppm[1]).Above(p.percentile(ppm[0]))
	default:
		s = p.percentile(ppm[0])
	}
	return s, p.count()
}

func (p *part) percentile(ppm int) stats.Span {
	if p.histogram != nil {
		low, top := p.histogram.Ranked(stats.Rank(ppm, p.histogram.Count))
		return stats.Span{Value: float64(top), Low: float64(low), High: float64(top)}
	}
	rank, low, high := p.ranks(ppm)
	s := stats.Span{Value: float64(p.At(rank)), Low: math.Inf(-1), High: math.Inf(1)}
	if low >= 1 {
		s.Low = float64(p.At(low))
	}
	if high <= p.Count {
		s.High = float64(p.At(high))
	}
	return s
}

func (p *part) mean() stats.Span {
	if p.histogram != nil {
		mean, _ := p.histogram.Moments()
		return mean
	}
	return p.open().Average(stats.Exactly(p.Mean()))
}

// doubt says why a statistic's span is wide, and is empty where it is too narrow to mention.
func (p *part) doubt(name string, s stats.Span) string {
	bounds, size := p.upperBounds+p.lowerBounds, math.Abs(s.Value)
	switch {
	case p.histogram != nil && s.Width() > notable*size:
		return "known only to a histogram's bucket"
	case p.histogram != nil || s.Width() <= size/100:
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
