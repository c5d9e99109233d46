package latency

import (
	"github.com/hilbench/hilbench/bench/internal/join"
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// Transmit holds the keys of kind transmit: from the send call to the transmit stamp.
type Transmit struct{ Frames }

func newTransmit() suite.Params {
	t := &Transmit{defaultFrames()}
	t.Stamps = "kernel"
	return t
}

// Check validates the keys.
func (t *Transmit) Check() error {
	if t.Stamps == "user" {
		return suite.Errorf("stamps", "transmit ends at a transmit stamp, so it needs kernel or hardware stamps")
	}
	return t.Frames.Check()
}

// Plan resolves the route.
func (t *Transmit) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	resolved, err := t.resolve(layout)
	if err != nil {
		return kind.Plan{}, err
	}
	return resolved.plan(&pinging{traffic: resolved, columns: transmitColumns})
}

func transmitColumns(t traffic, m *sampler) {
	left := m.await(sender, pb.Point_POINT_LEFT)
	t.ontoHostClock(m, sender)
	stamp, _ := t.points()
	where := ", before the NIC has the frame"
	if t.route.Stamps == pb.Stamps_STAMPS_HARDWARE {
		where = ", as the frame starts on the wire"
	}
	m.column(metricTransmit, t.route.Method(), "from the send call to "+stamp+where, func(row *join.Row) runfolder.Sample {
		return lateAfter(int64(t.Timeout), m.span(row, released, left))
	})
}
