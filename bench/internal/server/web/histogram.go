package web

import (
	"math"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	// bucketsPerE makes a bucket about 1.6 % wide.
	bucketsPerE = 64
	maxBars     = 60
	// The plot's size within its picture.
	plotWidth, plotHeight = 360.0, 100.0
)

// histogram counts samples as they come. Its scale is asinh, which is
// logarithmic but for a few ns around zero, and so has room for negative samples.
type histogram struct {
	Count, Valueless int64
	Min, Max         int64
	buckets          map[int]int64
}

func bucketOf(ns int64) int { return int(math.Floor(math.Asinh(float64(ns)) * bucketsPerE)) }

// bucketStart is the inverse of bucketOf.
func bucketStart(bucket float64) int64 { return int64(math.Round(math.Sinh(bucket / bucketsPerE))) }

func (h *histogram) add(sample runfolder.Sample) {
	if !sample.Flags.HasValue() {
		h.Valueless++
		return
	}
	if h.Count == 0 {
		h.Min, h.Max, h.buckets = sample.Value, sample.Value, map[int]int64{}
	}
	h.Count++
	h.Min, h.Max = min(h.Min, sample.Value), max(h.Max, sample.Value)
	h.buckets[bucketOf(sample.Value)]++
}

// histogramView is a histogram as it is drawn.
type histogramView struct {
	Series           *pb.Series
	Case             string
	Count, Valueless int64
	Min, Max         int64
	Bars             []bar
	// The values at the left end of the axis, its middle and its right end.
	Left, Middle, Right int64
}

type bar struct {
	X, Y, Width, Height float64
	From, To, Count     int64
}

// view draws counts on a logarithmic scale too, since the few samples in the tail matter most.
func (h *histogram) view() histogramView {
	v := histogramView{Count: h.Count, Valueless: h.Valueless, Min: h.Min, Max: h.Max}
	if h.Count == 0 {
		return v
	}
	first, last := bucketOf(h.Min), bucketOf(h.Max)
	perBar := (last-first)/maxBars + 1
	first -= (maxBars*perBar - (last - first + 1)) / 2
	var counts [maxBars]int64
	var most int64
	for bucket, count := range h.buckets {
		i := (bucket - first) / perBar
		counts[i] += count
		most = max(most, counts[i])
	}
	edge := func(i int) int64 { return bucketStart(float64(first + i*perBar)) }
	v.Left, v.Middle, v.Right = edge(0), edge(maxBars/2), edge(maxBars)
	for i, count := range counts {
		if count > 0 {
			height := plotHeight * math.Log1p(float64(count)) / math.Log1p(float64(most))
			v.Bars = append(v.Bars, bar{
				X: plotWidth * float64(i) / maxBars, Y: plotHeight - height, Width: plotWidth/maxBars - 1, Height: height,
				From: edge(i), To: edge(i + 1), Count: count,
			})
		}
	}
	return v
}
