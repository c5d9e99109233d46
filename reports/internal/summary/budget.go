package summary

import (
	"strconv"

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
	// SendingNICNs and ReceivingNICNs need a transmit series that ends when the frame has gone.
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

// budgets splits every one_way series that has a cable to be compared with.
func budgets(s *Summary) []Budget {
	index := seriesIndex{}
	for _, series := range s.Series {
		if series.Statistics != nil {
			index[series.Metric] = append(index[series.Metric], series)
		}
	}
	devices := map[string]*pb.Device{}
	for _, d := range s.Manifest.GetDevices() {
		devices[d.GetName()] = d
	}
	cables := map[string][]*Series{}
	for _, series := range index["one_way"] {
		if series.Labels["device"] == baselineDevice {
			key := series.Method + series.Labels.Without("device").identity()
			cables[key] = append(cables[key], series)
		}
	}
	var all []Budget
	for _, series := range index["one_way"] {
		cable := preferStep(cables[series.Method+series.Labels.Without("device").identity()], series.Step)
		size, err := strconv.Atoi(series.Labels["size"])
		if cable == nil || err != nil || series.UpperBounds+series.LowerBounds+cable.UpperBounds+cable.LowerBounds > series.Count/100 {
			continue
		}
		all = append(all, index.split(series, cable, wireTime(devices[baselineDevice], size)))
	}
	return all
}

// seriesIndex holds the series that have statistics, by metric.
type seriesIndex map[string][]*Series

func (index seriesIndex) split(series, cable *Series, wire *float64) Budget {
	b := Budget{
		Step: series.Step, Labels: series.Labels, OneWayNs: series.P50Ns,
		WireNs: wire, DeviceNs: float64(series.P50Ns) - float64(cable.P50Ns),
	}
	wireNs, _ := optional(wire)
	// A software stamp comes before the NIC has the frame, so only a model or the NIC can say when it had gone.
	if t := index.partner("transmit", cable); t != nil && wire != nil && frameGone(t) {
		sending := float64(t.P50Ns) - wireNs
		if t.Method == "hardware-stamps" {
			sending = float64(t.P50Ns) // The NIC stamps a frame as it starts on the wire.
		}
		b.SendingNICNs, b.ReceivingNICNs = &sending, new(float64(cable.P50Ns)-wireNs-sending)
	} else {
		b.BothNICsNs = new(float64(cable.P50Ns) - wireNs)
	}
	if probe := index.partner("probe_one_way", series); probe != nil && (series.Method == "probe" || series.Method == "simulated") {
		b.ProbeNs = new(float64(probe.P50Ns))
	}
	return b
}

func frameGone(transmit *Series) bool {
	return transmit.Method == "hardware-stamps" || transmit.Method == "simulated"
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

// partner finds the one series of a metric whose labels do not contradict those of s.
func (index seriesIndex) partner(metric string, s *Series) *Series {
	var matches []*Series
candidates:
	for _, candidate := range index[metric] {
		for key, value := range candidate.Labels {
			if own, ok := s.Labels[key]; ok && own != value {
				continue candidates
			}
		}
		matches = append(matches, candidate)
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
