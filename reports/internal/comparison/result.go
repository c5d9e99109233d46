package comparison

import (
	"maps"
	"math"
	"slices"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The verdicts of a rule, and of all rules together.
const (
	Pass         = "pass"
	Fail         = "fail"
	Inconclusive = "inconclusive"
)

// The verdicts of a difference. Higher and Lower are for figures of which neither more nor less is better.
const (
	Better  = "better"
	Worse   = "worse"
	Higher  = "higher"
	Lower   = "lower"
	Unclear = "no clear difference"
	// NoInterval is for what was measured too little to say anything.
	NoInterval = "too little data"
)

// Result is a comparison, as its JSON has it.
type Result struct {
	Format int `json:"format"`
	// Verdict is empty where there are no rules.
	Verdict    string  `json:"verdict,omitempty"`
	Complete   bool    `json:"complete"`
	Confidence float64 `json:"confidence"`
	By         string  `json:"by,omitempty"`
	Baseline   Side    `json:"baseline"`
	Candidates []Side  `json:"candidates"`

	Warnings    []string      `json:"warnings"`
	Advice      []string      `json:"advice"`
	Comparisons []*Comparison `json:"comparisons"`
	Devices     []Device      `json:"devices"`
	Unpaired    []Unpaired    `json:"unpaired"`
	Setup       []Difference  `json:"setup_differences"`

	// Doubts are the warnings that keep the rules from passing.
	Doubts []string `json:"-"`
	// NoVerdict says why the rules could not be applied, where that is so.
	NoVerdict string `json:"no_verdict,omitempty"`
}

func newResult(by string) *Result {
	return &Result{
		Format: 1, Complete: true, Confidence: 1 - risk, By: by, Candidates: []Side{}, Warnings: []string{}, Advice: []string{},
		Comparisons: []*Comparison{}, Devices: []Device{}, Unpaired: []Unpaired{}, Setup: []Difference{},
	}
}

// Side is the baseline or a candidate.
type Side struct {
	Name string   `json:"name"`
	Runs []string `json:"runs"`
}

// Subject names a series, or the figures of a case.
type Subject struct {
	Step string `json:"step"`
	// Metric is empty for figures.
	Metric string            `json:"metric,omitempty"`
	Labels map[string]string `json:"labels"`
}

func (s Subject) String() string {
	words := []string{s.Step, s.Metric}
	for _, key := range slices.Sorted(maps.Keys(s.Labels)) {
		words = append(words, key+"="+s.Labels[key])
	}
	return strings.Join(slices.DeleteFunc(words, func(w string) bool { return w == "" }), " ")
}

// Comparison sets one subject of a candidate against the baseline's.
type Comparison struct {
	Subject
	Candidate string `json:"candidate"`
	// Basis is what the units are: runs, repeats, rounds or blocks.
	Basis          string `json:"basis"`
	Paired         bool   `json:"paired"`
	BaselineUnits  int    `json:"baseline_units"`
	CandidateUnits int    `json:"candidate_units"`
	Rows           []*Row `json:"statistics"`
}

// Row is the difference in one statistic or figure. A number that cannot be had is nil.
type Row struct {
	Name     string  `json:"name"`
	Unit     pb.Unit `json:"-"`
	UnitName string  `json:"unit"`

	Baseline   *float64 `json:"baseline"`
	Candidate  *float64 `json:"candidate"`
	Difference *float64 `json:"difference"`
	Low        *float64 `json:"difference_low"`
	High       *float64 `json:"difference_high"`
	// Change is relative to the baseline: 0.1 is 10 % more.
	Change     *float64 `json:"change"`
	ChangeLow  *float64 `json:"change_low"`
	ChangeHigh *float64 `json:"change_high"`

	Verdict    string  `json:"verdict"`
	Note       string  `json:"note,omitempty"`
	RunsNeeded int     `json:"runs_needed,omitempty"`
	Checks     []Check `json:"checks,omitempty"`
}

// Check is a rule applied to a row.
type Check struct {
	Rule    string `json:"rule"`
	Verdict string `json:"verdict"`
}

// Device is what a device's delay says of it.
type Device struct {
	Name       string   `json:"name"`
	Forwarding string   `json:"forwarding"`
	NsPerByte  *float64 `json:"ns_per_byte"`
	Margin     *float64 `json:"ns_per_byte_margin"`
	FixedNs    *float64 `json:"fixed_ns"`
	RateBps    *float64 `json:"rate_bps"`
	Virtual    bool     `json:"virtual"`
	From       Subject  `json:"fitted_to"`
	Sizes      int      `json:"sizes"`
	Note       string   `json:"note,omitempty"`
}

// Unpaired is a series or figure that was not compared.
type Unpaired struct {
	Subject
	Figure string `json:"figure,omitempty"`
	Side   string `json:"side"`
	Why    string `json:"why"`
}

// Difference is one way in which a candidate's set-up is not the baseline's.
type Difference struct {
	Side string `json:"side"`
	// Step is empty where it concerns whole runs.
	Step      string `json:"step,omitempty"`
	What      string `json:"what"`
	Baseline  string `json:"baseline"`
	Candidate string `json:"candidate"`
}

// finite returns nil for what JSON cannot hold.
func finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func unitName(unit pb.Unit) string {
	return map[pb.Unit]string{
		pb.Unit_UNIT_NANOSECONDS: "ns", pb.Unit_UNIT_RATIO: "ratio", pb.Unit_UNIT_PER_SECOND: "1/s",
		pb.Unit_UNIT_BITS_PER_SECOND: "b/s", pb.Unit_UNIT_PPM: "ppm",
	}[unit]
}
