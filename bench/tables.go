package bench

import (
	"slices"

	"github.com/hilbench/hilbench/bench/internal/baseline"
	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/clocksync"
	"github.com/hilbench/hilbench/bench/internal/kind/control"
	"github.com/hilbench/hilbench/bench/internal/kind/d3rip"
	"github.com/hilbench/hilbench/bench/internal/kind/drift"
	"github.com/hilbench/hilbench/bench/internal/kind/ftt"
	"github.com/hilbench/hilbench/bench/internal/kind/fttstudy"
	"github.com/hilbench/hilbench/bench/internal/kind/latency"
	"github.com/hilbench/hilbench/bench/internal/kind/load"
	"github.com/hilbench/hilbench/bench/internal/kind/tdma"
	"github.com/hilbench/hilbench/bench/internal/kind/transfer"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/local"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// kinds is the table of the kinds of step.
func kinds() []suite.Kind {
	all := kind.WithMediumFigures(slices.Concat(
		latency.Kinds(),
		drift.Kinds(),
		clocksync.Kinds(),
		tdma.Kinds(),
		d3rip.Kinds(),
		load.Kinds(),
		control.Kinds(),
		transfer.Kinds(),
		ftt.Kinds(),
		fttstudy.Kinds(),
	))
	for i, k := range all {
		if len(k.Metrics) > 0 {
			all[i].Figures = slices.Concat(k.Figures, []suite.Figure{{Name: baseline.Figure, Unit: pb.Unit_UNIT_NANOSECONDS}})
		}
	}
	return all
}

// findRig is the table of rigs. It starts nothing.
func findRig(o Options) (rig.Rig, error) {
	switch o.builtinRig() {
	case local.Name:
		return local.New()
	case simulated.Name:
		return simulated.New(), nil
	default:
		return readRig(o)
	}
}
