package ftt_test

import (
	"context"
	"slices"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/kind/control"
	"github.com/hilbench/hilbench/bench/internal/kind/ftt"
	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/kind/latency"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/dut/sim"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	us = 1000
	ms = 1000 * us
	// hub10 is the published network.
	hub10 = "medium: {model: csma-cd, rate: 10Mb/s, delay: 500ns}, "
)

func allKinds() []suite.Kind {
	return kind.WithMediumFigures(slices.Concat(ftt.Kinds(), latency.Kinds(), control.Kinds()))
}

// ideal has true clocks, and NICs that take 10 µs to send and 2 µs to receive.
func ideal() sim.Rig {
	model := sim.Default(8)
	for i := range model.Nodes {
		n := &model.Nodes[i]
		n.Clock.Drift, n.Costs = 0, sim.Costs{}
		n.NICs = []sim.NIC{{Name: "eth0", MTU: 1500, Queue: 256, Send: sim.Delay{Fixed: 10 * us}, Receive: sim.Delay{Fixed: 2 * us}}}
	}
	return model
}

// tapped is a model whose frames are kept. With apart, its nodes share no clock, as a rack's do not.
type tapped struct {
	rig.Rig
	apart  bool
	frames []sim.Frame
}

func tap(model sim.Rig) *tapped { return &tapped{Rig: simulated.FromModel("model", model)} }

func (r *tapped) Layout() rig.Layout {
	layout := r.Rig.Layout()
	layout.OneClock = !r.apart
	return layout
}

func (r *tapped) Run(ctx context.Context, round rig.Round, collector rig.Collector) ([]*pb.Outcome, error) {
	round.Tap = func(f sim.Frame) {
		f.Payload = slices.Clone(f.Payload)
		r.frames = append(r.frames, f)
	}
	if r.apart {
		collector = clockless{collector}
	}
	return r.Rig.Run(ctx, round, collector)
}

type clockless struct{ rig.Collector }

func (c clockless) Begin(start rig.Start) {
	start.Common = nil
	c.Collector.Begin(start)
}

type outcome struct {
	kindtest.Result
	t *testing.T
}

func runOn(t *testing.T, on rig.Rig, keys string) outcome {
	t.Helper()
	result, err := kindtest.Try(t, allKinds(), on, "{"+keys+"}")
	if err != nil {
		t.Fatalf("%s: %v", keys, err)
	}
	return outcome{result, t}
}

func runFTT(t *testing.T, keys string) outcome {
	t.Helper()
	return runOn(t, simulated.New(), "kind: ftt, "+keys)
}

func streamOf(labels []*pb.Label) string {
	if i := slices.IndexFunc(labels, func(l *pb.Label) bool { return l.GetKey() == "stream" }); i >= 0 {
		return labels[i].GetValue()
	}
	return ""
}

// find returns a stream's figure, or with no stream the case's. It is nil where there is none.
func (o outcome) find(name, stream string) *pb.Figure {
	for _, f := range o.Figures() {
		if f.GetName() == name && streamOf(f.GetLabels()) == stream {
			return f
		}
	}
	return nil
}

func (o outcome) value(name, stream string) float64 { return kindtest.Value(o.find(name, stream)) }

func (o outcome) expect(name, stream string, want float64) {
	o.t.Helper()
	if got := o.value(name, stream); got != want {
		o.t.Errorf("%s of %q is %v (%s), want %v", name, stream, got, o.find(name, stream).GetNote(), want)
	}
}

func (o outcome) expectNote(name, stream, want string) {
	o.t.Helper()
	if got := o.find(name, stream).GetNote(); got != want {
		o.t.Errorf("the note on %s of %q is %q, want %q", name, stream, got, want)
	}
}

func flagged(samples []runfolder.Sample, flags runfolder.Flags) (n int) {
	for _, s := range samples {
		if s.Flags&flags != 0 {
			n++
		}
	}
	return n
}
