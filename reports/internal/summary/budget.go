package summary

import (
	"slices"
	"strconv"

	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// baselineDevice is the path that a device's delay is measured against.
const baselineDevice = "cable"

// Budget splits the median of a one_way series into shares. A share that the
// run's stamps do not give is nil, and what is left over is named for what it holds.
type Budget struct {
	Step     string `json:"step"`
	Labels   Labels `json:"labels"`
	OneWayNs int64  `json:"one_way_ns"`
	// SendingNICNs and ReceivingNICNs need a transmit series with hardware stamps.
	SendingNICNs   *float64 `json:"sending_nic_ns,omitempty"`
	ReceivingNICNs *float64 `json:"receiving_nic_ns,omitempty"`
	// BothNICsNs takes their place otherwise. It includes the hosts' software,
	// and the wire where its rate is unknown.
	BothNICsNs *float64 `json:"both_nics_ns,omitempty"`
	// WireNs is 8 · size / rate, without preamble and gap, and 0 on a virtual device.
	WireNs *float64 `json:"wire_ns,omitempty"`
	// DeviceNs is the median less that of the same case on the cable.
	DeviceNs float64 `json:"device_ns"`
	// ProbeNs was taken out of OneWayNs, and is no part of it.
	ProbeNs *float64 `json:"probe_ns,omitempty"`
}

// preambleBytes go on the wire before a frame.
const preambleBytes = 8

// budgeting looks across a run for the series that a budget needs.
type budgeting struct {
	byMetric map[string][]*Series
	// settings has the effective parameters of each case, by step and labels.
	settings map[string]Labels
	cable    *pb.Device
}

// budgets splits every one_way series that has a cable to be compared with.
func budgets(s *Summary) []Budget {
	b := budgeting{byMetric: map[string][]*Series{}, settings: map[string]Labels{}}
	for _, series := range s.Series {
		// A median of values that are only bounds cannot be split.
		if series.Statistics != nil && series.UpperBounds+series.LowerBounds <= series.Count/100 {
			b.byMetric[series.Metric] = append(b.byMetric[series.Metric], series)
		}
	}
	for _, d := range s.Manifest.GetDevices() {
		if d.GetName() == baselineDevice {
			b.cable = d
		}
	}
	for _, step := range s.Manifest.GetSteps() {
		for _, c := range step.GetCases() {
			key := step.GetName() + mergeLabels(s.Manifest.GetLabels(), c.GetLabels()).identity()
			b.settings[key] = mergeLabels(slices.DeleteFunc(slices.Clone(c.GetSettings()), isAside))
		}
	}
	cables := map[string][]*Series{}
	for _, series := range b.byMetric["one_way"] {
		if series.Labels["device"] == baselineDevice {
			cables[b.conditions(series)] = append(cables[b.conditions(series)], series)
		}
	}
	var all []Budget
	for _, series := range b.byMetric["one_way"] {
		cable := preferStep(cables[b.conditions(series)], series.Step)
		size, err := strconv.Atoi(series.Labels["size"])
		// From one hardware stamp to another there is neither NIC nor a frame's time on the wire.
		if cable != nil && err == nil && b.stamps(series) != "hardware" {
			all = append(all, b.split(series, cable, size))
		}
	}
	return all
}

// isAside reports whether two cases can differ in a setting and still be compared.
func isAside(setting *pb.Label) bool {
	return slices.Contains([]string{"device", "count", "duration", "warmup", "timeout"}, setting.GetKey())
}

// conditions is the same for series that differ only in their device.
func (b budgeting) conditions(s *Series) string {
	return s.Method + s.Labels.Without("device").identity() + b.settings[s.Step+s.Labels.identity()].identity()
}

// stamps returns where a series' frames were stamped: user, kernel, hardware, or "" if that is not known.
func (b budgeting) stamps(s *Series) string { return b.settings[s.Step+s.Labels.identity()]["stamps"] }

func (b budgeting) split(series, cable *Series, size int) Budget {
	device := b.cable
	if speed, err := units.ParseBitRate(series.Labels["nic_settings.speed"]); err == nil {
		device = &pb.Device{Virtual: device.GetVirtual(), RateBps: int64(speed)}
	}
	budget := Budget{
		Step: series.Step, Labels: series.Labels, OneWayNs: series.P50Ns,
		WireNs: wireTime(device, size), DeviceNs: float64(series.P50Ns) - float64(cable.P50Ns),
	}
	wire, known := optional(budget.WireNs)
	nics := float64(cable.P50Ns) - wire
	// A kernel's stamp comes before the NIC has the frame, and so cannot tell the two NICs apart.
	transmit := b.partner("transmit", cable, func(t *Series) bool { return b.stamps(t) == "hardware" })
	if transmit != nil && known && b.stamps(series) == "user" {
		sending := float64(transmit.P50Ns)
		if transmit.Method == "simulated" {
			sending += *wireTime(b.cable, preambleBytes) // The model stamps before the preamble, and a NIC after it.
		}
		budget.SendingNICNs, budget.ReceivingNICNs = &sending, new(nics-sending)
	} else {
		budget.BothNICsNs = &nics
	}
	byProbe := series.Method == "probe" || b.settings[series.Step+series.Labels.identity()]["method"] == "probe"
	if probe := b.partner("probe_one_way", series, func(*Series) bool { return byProbe }); probe != nil {
		budget.ProbeNs = new(float64(probe.P50Ns))
	}
	return budget
}

func wireTime(device *pb.Device, size int) *float64 {
	switch {
	case device.GetVirtual():
		return new(0.0)
	case device.GetRateBps() > 0:
		return new(8e9 * float64(size) / float64(device.GetRateBps()))
	}
	return nil
}

// partner finds the one suitable series of a metric whose labels do not contradict those of s.
func (b budgeting) partner(metric string, s *Series, suits func(*Series) bool) *Series {
	var matches []*Series
candidates:
	for _, candidate := range b.byMetric[metric] {
		for key, value := range candidate.Labels {
			if own, ok := s.Labels[key]; ok && own != value && key != "stamps" {
				continue candidates
			}
		}
		if suits(candidate) {
			matches = append(matches, candidate)
		}
	}
	return preferStep(matches, s.Step)
}

// preferStep returns the only candidate in the step, or else the only one of all. It does not guess.
func preferStep(candidates []*Series, step string) *Series {
	var own []*Series
	for _, c := range candidates {
		if c.Step == step {
			own = append(own, c)
		}
	}
	if len(own) > 0 {
		candidates = own
	}
	if len(candidates) != 1 {
		return nil
	}
	return candidates[0]
}
