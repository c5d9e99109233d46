package comparison

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/forwarding"
)

// sweep is a device's delay at each size, all else being equal.
type sweep struct {
	Subject
	// passes is how often a sample's frame goes through the device.
	passes float64
	first  *pair
	points []forwarding.Point
	// device and baseline are what the rig says of the two, and nil where it says nothing.
	device, baseline *pb.Device
}

// fitDevices says what each device is, where the sides are devices.
func (c *comparer) fitDevices() {
	if !strings.EqualFold(c.By, "device") {
		return
	}
	var chosen []*sweep
	for _, s := range c.sides[1:] {
		sweeps := c.sweeps(s)
		if len(sweeps) == 0 {
			continue
		}
		// Three sizes show the fit's error, and a one-way time needs no symmetry.
		best := slices.MaxFunc(sweeps, func(a, b *sweep) int {
			return cmp.Or(min(len(a.points), 3)-min(len(b.points), 3), cmp.Compare(b.passes, a.passes), len(a.points)-len(b.points))
		})
		best.device, best.baseline = best.first.candidate.device(s.name), best.first.base.device(c.sides[0].name)
		chosen = append(chosen, best)
	}
	baseline, remedy := c.judgeBaseline(chosen), c.remedy()
	for _, w := range chosen {
		c.result.Devices = append(c.result.Devices, w.describe(baseline, remedy))
	}
}

// judgeBaseline says whether the baseline stores frames. One sweep that shows it to outweighs its name.
func (c *comparer) judgeBaseline(sweeps []*sweep) forwarding.Baseline {
	var shown []forwarding.Baseline
	for _, w := range sweeps {
		if len(w.points) >= 2 && !w.virtual() && !w.ratesDiffer() {
			shown = append(shown, forwarding.Fit(w.points).Baseline(w.linkBps(), w.withWire()))
		}
	}
	switch {
	case slices.Contains(shown, forwarding.Storing):
		return forwarding.Storing
	case slices.Contains(shown, forwarding.Bare) || forwarding.NamesCable(c.sides[0].name):
		return forwarding.Bare
	}
	return forwarding.Unknown
}

// remedy says how to get a bare baseline.
func (c *comparer) remedy() string {
	for _, s := range c.sides[1:] {
		if forwarding.NamesCable(s.name) {
			return fmt.Sprintf("use --baseline %q", s.name)
		}
	}
	return "compare it with a bare cable, named cable"
}

func (c *comparer) sweeps(s *side) (sweeps []*sweep) {
	for _, p := range c.pairs {
		if p.side != s || !p.base.primary() || slices.Contains([]string{"transmit", "period", "width"}, p.base.Metric) {
			continue
		}
		labels := maps.Clone(p.base.Labels)
		var size float64
		for key, value := range p.base.Labels {
			if strings.EqualFold(key, "size") {
				size, _ = strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(value, "B")), 64)
				delete(labels, key)
			}
		}
		// Under load a delay is mostly queueing, which says nothing of the forwarding.
		loaded := slices.ContainsFunc(p.base.records[0].settings(), func(l *pb.Label) bool { return strings.HasPrefix(l.GetKey(), "load.") }) || namesLoad(labels)
		middle := p.rows[0]
		if !(size > 0 && size < 1<<30) || loaded || middle.Difference == nil {
			continue
		}
		i := slices.IndexFunc(sweeps, func(w *sweep) bool {
			return w.Step == p.base.Step && w.Metric == p.base.Metric && maps.Equal(w.Labels, labels)
		})
		if i < 0 {
			i, sweeps = len(sweeps), append(sweeps, &sweep{Subject: Subject{p.base.Step, p.base.Metric, labels}, passes: 1, first: p})
			if strings.HasPrefix(p.base.Metric, "round_trip") {
				sweeps[i].passes = 2
			}
		}
		sweeps[i].add(size, middle)
	}
	return sweeps
}

// namesLoad reports whether an imported table's labels give a load above 0.
func namesLoad(labels map[string]string) bool {
	for _, key := range []string{"load", "load_rate"} {
		if strings.ContainsAny(labels[key], "123456789") {
			return true
		}
	}
	return false
}

func (w *sweep) add(size float64, middle *row) {
	margin := math.Inf(1)
	if middle.contrast != nil {
		difference, _ := middle.contrast.Intervals(risk)
		margin = (difference.High - difference.Low) / 2
	}
	if !slices.ContainsFunc(w.points, func(p forwarding.Point) bool { return p.Bytes == size }) {
		w.points = append(w.points, forwarding.Point{
			Bytes: size, BaselineNs: *middle.Baseline / w.passes, AddedNs: *middle.Difference / w.passes, MarginNs: margin / w.passes,
			SlackNs: (middle.base.Width() + middle.candidate.Width()) / 2 / w.passes,
		})
	}
}

func (w *sweep) virtual() bool { return w.device.GetVirtual() || w.baseline.GetVirtual() }

func (w *sweep) linkBps() float64 {
	return float64(cmp.Or(w.device.GetRateBps(), w.baseline.GetRateBps()))
}

func (w *sweep) ratesDiffer() bool {
	a, b := w.device.GetRateBps(), w.baseline.GetRateBps()
	return a > 0 && b > 0 && a != b
}

// withWire reports whether the baseline's delays hold a frame's time on the wire.
func (w *sweep) withWire() bool {
	r := w.first.base.records[0]
	stamps, _ := lookup(r.settings(), "stamps")
	return stamps != "hardware" && r.series.GetMethod() != "hardware-stamps"
}

func (w *sweep) describe(baseline forwarding.Baseline, remedy string) Device {
	d := Device{Name: w.first.side.name, Forwarding: forwarding.Unclear, Virtual: w.virtual(), From: w.Subject, Sizes: len(w.points)}
	if len(w.points) < 2 {
		d.Note = "it was measured at only one size"
	} else {
		line := forwarding.Fit(w.points)
		d.NsPerByte, d.Margin, d.FixedNs = finite(line.NsPerByte), finite(line.Margin), finite(line.FixedNs)
		switch found := line.Classify(w.linkBps(), baseline); {
		case w.ratesDiffer():
			d.Note = "its link's rate is not the baseline's, so the slope holds the difference in wire time too"
		case found.NeedsCable:
			d.Note = found.Why + ": " + remedy
		case !d.Virtual:
			if d.Forwarding, d.Note = found.Forwarding, found.Why; found.RateBps > 0 {
				d.RateBps = &found.RateBps
			}
		}
	}
	if d.Virtual {
		d.Note = "virtual: software has no wire time"
	} else if d.Note == "" && w.passes > 1 {
		d.Note = "half of what it adds to a round trip"
	}
	return d
}

// device returns what the group's rig says of a device, or nil.
func (g *group) device(name string) *pb.Device {
	for _, d := range g.records[0].run.manifest.GetDevices() {
		if d.GetName() == name {
			return d
		}
	}
	return nil
}
