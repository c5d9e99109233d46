// Package fit makes a model of two nodes and a cable from a run's latencies.
package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/internal/frame"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
)

const (
	// unknownRate, the most that a model takes, stands in for a device without wire time.
	unknownRate = 1_000_000_000_000
	preamble    = 8
	leastCount  = 100
	// One sample in mostBounds can be only a bound, which leaves p50 and p90 about where they are.
	mostBounds = 100
)

// point is the latency at one frame size.
type point struct {
	size float64
	*reports.Series
}

// Rig returns the text of a sim rig file. step and device narrow the choice of series, unless they are empty.
func Rig(run *reports.Summary, step, device string) (string, error) {
	points := choose(run, step, device)
	if len(points) == 0 {
		return "", fmt.Errorf("found nothing to fit: it takes a round-trip or one-way step with %d samples or more, each with an exact value, stamps in user space, a link other than can, and no load, protocol, medium or reflector_delay", leastCount)
	}
	first, rate := points[0], int64(unknownRate)
	for _, d := range run.Manifest.GetDevices() {
		if d.GetName() == first.Labels["device"] && !d.GetVirtual() {
			rate = cmp.Or(d.GetRateBps(), rate)
		}
	}
	m, err := solve(points, rate)
	if err != nil {
		return "", err
	}
	var b strings.Builder
	fmt.Fprintf(&b, "# Fitted to %+q.\n", first.Step+" "+first.Metric+" "+first.Labels.Without("size").String())
	for _, p := range points {
		fmt.Fprintf(&b, "#   size %.0f: p50 %s measured, %s in the model; the measured p99 is %s\n",
			p.size, units.FormatNs(float64(p.P50Ns)), units.FormatNs(m.median(p.size)), units.FormatNs(float64(p.P99Ns)))
	}
	if len(points) == 1 {
		b.WriteString("# One size cannot show a time per byte: measure several.\n")
	}
	b.WriteString("name: fitted\nmodel:\n  nodes:\n")
	for _, node := range []string{"a", "b"} {
		fmt.Fprintf(&b, "    - name: %s\n      costs: {clock_read: 1ns}\n      nics:\n", node)
		fmt.Fprintf(&b, "        - send: {fixed: %.0fns, per_byte: %.2fns, random: %.0fns}\n", m.fixed/2, m.perByte, m.random)
		fmt.Fprintf(&b, "          receive: {fixed: %.0fns}\n          mtu: %d\n", m.fixed/2, max(1500, int(points[len(points)-1].size)-frame.Envelope))
	}
	fmt.Fprintf(&b, "  devices:\n    - {name: %q, model: cable, rate: %v}\n", cmp.Or(first.Labels["device"], "cable"), units.BitRate(rate))
	return b.String(), nil
}

// choose returns, by size, the first of the largest sets of series that differ only in their size.
func choose(run *reports.Summary, step, device string) (best []point) {
	sets := map[string][]point{}
	for _, s := range run.Series {
		size, err := strconv.ParseUint(s.Labels["size"], 10, 16)
		if err != nil || !usable(s) || altered(run, s) || cmp.Or(step, s.Step) != s.Step || cmp.Or(device, s.Labels["device"]) != s.Labels["device"] {
			continue
		}
		key := fmt.Sprintf("%q %q %q", s.Step, s.Metric, s.Labels.Without("size"))
		if sets[key] = append(sets[key], point{float64(size), s}); len(sets[key]) > len(best) {
			best = sets[key]
		}
	}
	slices.SortFunc(best, func(a, b point) int { return cmp.Compare(a.size, b.size) })
	return best
}

func usable(s *reports.Series) bool {
	return s.Primary && (s.Metric == "round_trip" || s.Metric == "one_way") && s.Statistics != nil && s.Count >= leastCount &&
		s.UpperBounds+s.LowerBounds <= s.Count/mostBounds &&
		s.Labels["link"] != "can" && !shared(s) && cmp.Or(s.Labels["stamps"], "user") == "user" && !strings.HasSuffix(s.Method, "-stamps")
}

// shared reports whether the frames waited for a load, or for a protocol's slots.
func shared(s *reports.Series) bool {
	for key, value := range s.Labels {
		if top, _, _ := strings.Cut(key, "."); (top == "load" || top == "protocol") && value != "none" {
			return true
		}
	}
	return false
}

// altered reports whether the series' case adds what a run on the model would add again.
func altered(run *reports.Summary, s *reports.Series) bool {
	other := func(l *pb.Label) bool { return s.Labels[l.GetKey()] != l.GetValue() }
	adds := func(l *pb.Label) bool {
		top, _, _ := strings.Cut(l.GetKey(), ".")
		return top == "medium" && l.GetValue() != "none" || top == "reflector_delay" && l.GetValue() != units.Duration(0).String()
	}
	for _, step := range run.Manifest.GetSteps() {
		for _, c := range step.GetCases() {
			if step.GetName() == s.Step && !slices.ContainsFunc(c.GetLabels(), other) && slices.ContainsFunc(c.GetSettings(), adds) {
				return true
			}
		}
	}
	return false
}

// model is the time of one leg, in ns: fixed + perByte × size + up to random, and the wire.
type model struct{ legs, fixed, perByte, random, bitTime float64 }

func (m model) median(size float64) float64 {
	return m.legs * (m.fixed + m.perByte*size + m.random/2 + 8*(size+preamble)*m.bitTime)
}

// solve lays a line through the medians, and takes the random part from p90 − p50.
func solve(points []point, rate int64) (model, error) {
	// That span is this share of an even spread's width; for the sum of two, 1 − √0.2.
	m, span := model{legs: 1, bitTime: 1e9 / float64(rate)}, 0.4
	if points[0].Metric == "round_trip" {
		m.legs, span = 2, 1-math.Sqrt(0.2)
	}
	mean := func(of func(point) float64) (sum float64) {
		for _, p := range points {
			sum += of(p)
		}
		return sum / float64(len(points))
	}
	unexplained := func(p point) float64 { return (float64(p.P50Ns) - m.median(p.size)) / m.legs }
	middle := mean(func(p point) float64 { return p.size })
	if variance := mean(func(p point) float64 { return (p.size - middle) * (p.size - middle) }); variance > 0 {
		m.perByte = max(0, math.Round(100*mean(func(p point) float64 { return (p.size - middle) * unexplained(p) })/variance)/100)
	}
	rest := mean(unexplained)
	if rest < 0 {
		return m, errors.New("the latencies leave no time for the nodes beside that of the bytes; check the device's rate")
	}
	// A long tail must not make the model faster than anything that was measured.
	m.random = min(2*rest, mean(func(p point) float64 {
		return min(float64(p.P90Ns-p.P50Ns)/span, 2*float64(p.P50Ns-p.MinNs)/m.legs)
	}))
	m.fixed = rest - m.random/2
	return m, nil
}
