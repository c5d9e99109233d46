// Package latency holds the kinds that time clocks, probes and frames.
package latency

import (
	"github.com/hilbench/hilbench/bench/internal/kind/carry"
	"github.com/hilbench/hilbench/bench/internal/kind/load"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The metrics of these kinds.
const (
	metricClockRead    = "clock_read"
	metricReleaseError = "release_error"
	metricProbeOneWay  = "probe_one_way"
	metricHandshake    = "handshake"
	metricOneWay       = "one_way"
	metricOneWayRaw    = "one_way_raw"
	metricRoundTrip    = "round_trip"
	metricReflector    = "reflector"
	metricRoundTripNet = "round_trip_net"
	metricPinRead      = "pin_read"
	metricPinWrite     = "pin_write"
	metricResponse     = "response"
	metricTransmit     = "transmit"
)

const figureToggleRate = "toggle_rate"

// Kinds returns the kinds.
func Kinds() []suite.Kind {
	ofArrivals := []string{"loss", "lost", "duplicates", "reordered"}
	return []suite.Kind{
		{Name: "clock", New: newClock, Metrics: []string{metricReleaseError, metricClockRead}, Uncounted: ofArrivals},
		{Name: "probe", New: newProbe, Metrics: []string{metricProbeOneWay, metricHandshake, metricClockRead, metricPinRead, metricPinWrite},
			Figures: []suite.Figure{{Name: figureToggleRate, Unit: pb.Unit_UNIT_PER_SECOND}}},
		{Name: "response", New: newResponse, Metrics: []string{metricResponse, metricReleaseError}},
		carry.Results(suite.Kind{Name: "one-way", New: newOneWay, Figures: append(load.Figures(), offsetFigures()...), Metrics: []string{metricOneWay, metricOneWayRaw, metricReleaseError, metricProbeOneWay, metricHandshake, metricClockRead}}),
		carry.Results(suite.Kind{Name: "round-trip", New: newRoundTrip, Figures: load.Figures(), Metrics: []string{metricRoundTrip, metricRoundTripNet, metricReflector, metricReleaseError}}),
		{Name: "transmit", New: newTransmit, Figures: load.Figures(), Metrics: []string{metricTransmit, metricReleaseError}, Uncounted: ofArrivals},
	}
}
