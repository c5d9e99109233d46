// Package summary turns a run folder into statistics, and judges them against the run's limits.
package summary

import (
	"time"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/stats"
)

// Format is the version of the summary's JSON.
const Format = 1

// Verdict is the outcome of a limit or a run.
type Verdict string

// The verdicts. Inconclusive means that the data allow neither of the others.
const (
	Pass         Verdict = "pass"
	Fail         Verdict = "fail"
	Inconclusive Verdict = "inconclusive"
)

// worse returns whichever of two verdicts decides a run.
func worse(a, b Verdict) Verdict {
	if a == Fail || b == Pass {
		return a
	}
	return b
}

// Summary is everything that a run found, short of its raw samples.
type Summary struct {
	Format  int     `json:"format"`
	Suite   string  `json:"suite"`
	Rig     string  `json:"rig"`
	Verdict Verdict `json:"verdict"`
	// Complete means that the run came to its end and that all of its log could be read.
	Complete bool `json:"complete"`
	// Ending is complete, interrupted, failed or cut-off.
	Ending     string    `json:"ending"`
	Started    time.Time `json:"started,omitzero"`
	DurationNs int64     `json:"duration_ns"`
	Seed       uint64    `json:"seed"`
	Labels     Labels    `json:"labels"`
	Warnings   []string  `json:"warnings"`
	Notes      []string  `json:"notes"`
	// Limits has one check for each limit and each series or figure that it applies to.
	Limits  []Check   `json:"limits"`
	Series  []*Series `json:"series"`
	Figures []*Figure `json:"figures"`
	Budgets []Budget  `json:"budgets,omitempty"`
	Traces  []*Trace  `json:"traces,omitempty"`
	Roles   []Role    `json:"roles,omitempty"`
	NICs    []*NIC    `json:"nics,omitempty"`
	// Published sets what the suite quotes from others beside the run's own results.
	Published []Published `json:"published,omitempty"`

	Manifest *pb.Manifest `json:"-"`
	// WarningsVerdict is what the warnings make of the verdict, whatever the limits say.
	WarningsVerdict Verdict `json:"-"`
}

// Series is what is known of one metric in one case of a step.
type Series struct {
	// ID is the number of the series in the run folder.
	ID     uint32 `json:"-"`
	Step   string `json:"step"`
	Metric string `json:"metric"`
	Method string `json:"method"`
	// Labels includes those of the run.
	Labels  Labels `json:"labels"`
	Primary bool   `json:"primary"`
	Spans   string `json:"spans,omitempty"`
	Counts
	// Loss is the share of the frames sent that were lost. It is nil where that is not known.
	Loss *float64 `json:"loss,omitempty"`
	// Statistics is nil for a series without samples.
	*Statistics
	UncertaintyNs *int64 `json:"uncertainty_ns,omitempty"`
	// HistogramOnly means that the source had no single samples.
	HistogramOnly bool `json:"histogram_only,omitempty"`
}

// Counts says what became of a series' frames. Count is of the samples that have
// a value, which the lost, missing and dropped do not.
type Counts struct {
	Count       int64 `json:"count"`
	Lost        int64 `json:"lost"`
	Late        int64 `json:"late"`
	Duplicates  int64 `json:"duplicates"`
	Reordered   int64 `json:"reordered"`
	Missing     int64 `json:"missing"`
	Dropped     int64 `json:"dropped"`
	Skipped     int64 `json:"skipped"`
	UpperBounds int64 `json:"upper_bounds"`
	LowerBounds int64 `json:"lower_bounds"`
	Stalled     int64 `json:"stalled"`
}

// Statistics describes the values of a series. Percentiles are nearest-rank.
type Statistics struct {
	MinNs  int64   `json:"min_ns"`
	MeanNs float64 `json:"mean_ns"`
	// StddevNs divides by n − 1, and is nil for a single sample.
	StddevNs *float64 `json:"stddev_ns,omitempty"`
	P50Ns    int64    `json:"p50_ns"`
	P90Ns    int64    `json:"p90_ns"`
	P99Ns    int64    `json:"p99_ns"`
	P999Ns   int64    `json:"p999_ns"`
	P9999Ns  int64    `json:"p9999_ns"`
	P99999Ns int64    `json:"p99999_ns"`
	MaxNs    int64    `json:"max_ns"`
	// JitterNs is max − min, SpreadNs is p99.9 − p50, and PDVNs is p99.9 − min.
	JitterNs int64 `json:"jitter_ns"`
	SpreadNs int64 `json:"spread_ns"`
	PDVNs    int64 `json:"pdv_ns"`
	// IPDVNs is the p99.9 of the absolute difference between neighbours, and
	// IPDVMeanNs its mean. They are nil where no two samples are neighbours.
	IPDVNs     *int64   `json:"ipdv_ns,omitempty"`
	IPDVMeanNs *float64 `json:"ipdv_mean_ns,omitempty"`
	// Thin names the statistics that rest on a percentile with fewer than ten samples beyond it.
	Thin []string `json:"thin"`
	// RangesNs gives, for a series that is only a histogram, the least and the
	// most that each inexact statistic can be.
	RangesNs map[string][2]float64 `json:"ranges_ns,omitempty"`
	// Tail is nil where no sample is flagged as stalled.
	Tail *Tail `json:"tail,omitempty"`
	// Worst has the largest samples, the largest first.
	Worst []Outlier `json:"worst,omitempty"`

	// Latency counts the samples, and Jitter how far each lies above the minimum.
	// The series of one step and metric share their axes.
	Latency *stats.Histogram `json:"-"`
	Jitter  *stats.Histogram `json:"-"`
	Curve   []Percentile     `json:"-"`
}

// Percentile is a point of a percentile curve.
type Percentile struct {
	PPM     int
	ValueNs int64
}

// Tail tells a slow path from a stalled tester.
type Tail struct {
	// HostShare is the share of the samples above p99 that a stall of a node delayed.
	// It is nil where no sample is above p99.
	HostShare *float64 `json:"host_share,omitempty"`
	// WithoutStalls is nil where every sample was delayed by a stall.
	WithoutStalls *Unstalled `json:"without_stalls,omitempty"`
}

// Unstalled describes the samples that no stall delayed.
type Unstalled struct {
	Count  int64    `json:"count"`
	P50Ns  int64    `json:"p50_ns"`
	P99Ns  int64    `json:"p99_ns"`
	P999Ns int64    `json:"p999_ns"`
	MaxNs  int64    `json:"max_ns"`
	Thin   []string `json:"thin"`
}

// Outlier is one of the largest samples of a series.
type Outlier struct {
	ValueNs int64 `json:"value_ns"`
	// TimeNs counts from the start of the run.
	TimeNs   int64  `json:"time_ns"`
	Sequence uint64 `json:"sequence"`
	Flags    string `json:"flags,omitempty"`
}

// Trace describes signals that were sampled together.
type Trace struct {
	// ID is the number of the trace in the run folder.
	ID      uint32   `json:"-"`
	Step    string   `json:"step"`
	Labels  Labels   `json:"labels"`
	Repeat  int      `json:"repeat"`
	Signals []Signal `json:"signals"`
	Rows    int64    `json:"rows"`
}

// Signal names a column of a trace.
type Signal struct {
	Name string `json:"name"`
	Unit string `json:"unit"`
	// Guides names the signal that is judged against this one.
	Guides string `json:"guides,omitempty"`
}

// Role is one way in which a role was run during a step.
type Role struct {
	Step     string `json:"step"`
	Node     string `json:"node"`
	Role     string `json:"role"`
	Obtained string `json:"obtained"`
}
