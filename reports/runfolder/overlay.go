package runfolder

import (
	"cmp"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// overlayLabel tells the runs of an overlay apart.
const overlayLabel = "run"

// Overlay writes to dir one run that holds the results of several, each labelled
// "run" with its name. A step has the limits that the first run with it gave it.
func Overlay(dir string, runs []*Reader, names []string) error {
	w, err := Create(dir, overlaid(runs, names))
	if err != nil {
		return err
	}
	o := overlay{Writer: w, end: &pb.End{Ending: pb.Ending_ENDING_COMPLETE}}
	for i, run := range runs {
		o.name, o.runLabels, o.seriesIDs, o.traceIDs = names[i], run.Manifest.GetLabels(), map[uint32]uint32{}, map[uint32]uint32{}
		damage, err := run.Scan(Visitor{raw: o.copy})
		if err != nil {
			return cmp.Or(err, w.Close(nil))
		}
		if damage != (Damage{}) {
			o.end.Ending, o.end.Cause = pb.Ending_ENDING_FAILED, fmt.Sprintf("run %s is cut off or damaged", names[i])
		}
	}
	return w.Close(o.end)
}

func overlaid(runs []*Reader, names []string) *pb.Manifest {
	m := proto.CloneOf(runs[0].Manifest)
	m.Labels, m.Notes, m.Nodes = nil, nil, nil
	for i, run := range runs {
		for _, note := range run.Manifest.GetNotes() {
			m.Notes = append(m.Notes, fmt.Sprintf("Run %s: %s", names[i], note))
		}
		if m.Simulated = m.GetSimulated() && run.Manifest.GetSimulated(); i == 0 {
			continue
		}
		m.Rig += " and " + run.Manifest.GetRig()
		// Budgets take a device's rate from here, so only those that all agree on can stay.
		m.Devices = slices.DeleteFunc(m.Devices, func(d *pb.Device) bool {
			return !slices.ContainsFunc(run.Manifest.GetDevices(), func(other *pb.Device) bool { return proto.Equal(d, other) })
		})
		for _, step := range run.Manifest.GetSteps() {
			if !slices.ContainsFunc(m.Steps, func(s *pb.Step) bool { return s.GetName() == step.GetName() }) {
				m.Steps = append(m.Steps, step)
			}
		}
	}
	return m
}

// overlay copies the entries of one run after another.
type overlay struct {
	*Writer
	end *pb.End
	// Of the present run.
	name                string
	runLabels           []*pb.Label
	seriesIDs, traceIDs map[uint32]uint32
}

func (o *overlay) labels(own []*pb.Label) []*pb.Label {
	return slices.Concat(o.runLabels, own, []*pb.Label{{Key: overlayLabel, Value: o.name}})
}

func (o *overlay) copy(payload []byte) error {
	entry := new(pb.Entry)
	if err := proto.Unmarshal(payload, entry); err != nil {
		return err
	}
	switch e := entry.GetEntry().(type) {
	case *pb.Entry_Series:
		o.seriesIDs[e.Series.GetId()] = o.series
		e.Series.Id, e.Series.Labels = o.series, o.labels(e.Series.GetLabels())
		o.series++
	case *pb.Entry_Trace:
		o.traceIDs[e.Trace.GetId()] = o.traces
		e.Trace.Id, e.Trace.Labels = o.traces, o.labels(e.Trace.GetLabels())
		o.traces++
	case *pb.Entry_Batch:
		for _, column := range e.Batch.GetColumns() {
			column.Series = o.seriesIDs[column.GetSeries()]
		}
	case *pb.Entry_Tally:
		e.Tally.Series = o.seriesIDs[e.Tally.GetSeries()]
	case *pb.Entry_Buckets:
		e.Buckets.Series = o.seriesIDs[e.Buckets.GetSeries()]
	case *pb.Entry_TraceBatch:
		e.TraceBatch.Trace = o.traceIDs[e.TraceBatch.GetTrace()]
	case *pb.Entry_Figure:
		e.Figure.Labels = o.labels(e.Figure.GetLabels())
	case *pb.Entry_Occupancy:
		e.Occupancy.Labels = o.labels(e.Occupancy.GetLabels())
	case *pb.Entry_SlotTimeline:
		e.SlotTimeline.Labels = o.labels(e.SlotTimeline.GetLabels())
	case *pb.Entry_Warning:
		e.Warning.Text = fmt.Sprintf("run %s: %s", o.name, e.Warning.GetText())
		e.Warning.Labels = append(e.Warning.Labels, &pb.Label{Key: overlayLabel, Value: o.name}) // It spoils only its own run.
	case *pb.Entry_End:
		if o.end.DurationNs = max(o.end.GetDurationNs(), e.End.GetDurationNs()); e.End.GetEnding() != pb.Ending_ENDING_COMPLETE {
			o.end.Ending, o.end.Cause = e.End.GetEnding(), e.End.GetCause()
		}
		return nil
	default: // How a run was set up is for its own report.
		return nil
	}
	o.store(entry)
	return nil
}
