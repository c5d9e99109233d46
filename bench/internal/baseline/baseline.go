// Package baseline tells how far a step's baseline moved while its patched
// paths ran. They cannot take turns with it, so a host that drifted meanwhile
// would pass for a difference between devices.
package baseline

import (
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/plan"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// Figure names the median after the blocks less the median before them.
const Figure = "baseline_shift"

// bracket holds one baseline series on both sides of each repeat's blocks.
type bracket struct {
	step          plan.Step
	of            *plan.Case
	metric        string
	before, after []reservoir
}

// Check reads the baselines back from the run's folder, and stores a figure for
// each, and a warning for each that moved. It calls warned with those too.
func Check(p *plan.Plan, folder string, writer *runfolder.Writer, warned func(*pb.Warning)) error {
	if !slices.ContainsFunc(p.Steps, plan.Step.Blocked) {
		return nil
	}
	if err := writer.Flush(); err != nil {
		return err
	}
	brackets, err := read(p, folder)
	for _, b := range brackets {
		for repeat := range b.before {
			figure, warning := b.judge(repeat)
			writer.Figure(figure)
			if warning != nil {
				writer.Warn(warning)
				warned(warning)
			}
		}
	}
	return err
}

func read(p *plan.Plan, folder string) (brackets []*bracket, err error) {
	reader, err := runfolder.Open(folder)
	if err != nil {
		return nil, err
	}
	bySeries := map[uint32]*bracket{}
	_, err = reader.Scan(runfolder.Visitor{
		Entry: func(entry *pb.Entry) error {
			if b := newBracket(p, entry.GetSeries()); b != nil {
				bySeries[entry.GetSeries().GetId()], brackets = b, append(brackets, b)
			}
			return nil
		},
		Batch: func(batch *runfolder.Batch) error {
			for _, column := range batch.Columns {
				if b := bySeries[column.Series]; b != nil {
					before, after := b.step.Sides(b.of, batch.Repeat, batch.Round)
					add(b.before, before, column)
					add(b.after, after, column)
				}
			}
			return nil
		},
	})
	return brackets, err
}

// newBracket returns nil unless series is the main result of a baseline that has blocks.
func newBracket(p *plan.Plan, series *pb.Series) *bracket {
	for _, step := range p.Steps {
		if !series.GetPrimary() || step.Name != series.GetStep() || !step.Blocked() {
			continue
		}
		for _, c := range step.Planned {
			if c.Device == step.Baseline && slices.EqualFunc(c.Labels, series.GetLabels(), func(a, b *pb.Label) bool { return proto.Equal(a, b) }) {
				return &bracket{step, c, series.GetMetric(), make([]reservoir, step.Repeat), make([]reservoir, step.Repeat)}
			}
		}
	}
	return nil
}

func add(sides []reservoir, repeat int, column runfolder.Column) {
	if repeat < 0 || repeat >= len(sides) {
		return
	}
	for i, value := range column.Values {
		if column.Flags[i].HasValue() {
			sides[repeat].add(value)
		}
	}
}

func (b *bracket) judge(repeat int) (*pb.Figure, *pb.Warning) {
	figure := &pb.Figure{Step: b.step.Name, Name: Figure, Labels: b.of.Labels, Repeat: uint32(repeat), Unit: pb.Unit_UNIT_NANOSECONDS}
	before, okBefore := b.before[repeat].median()
	after, okAfter := b.after[repeat].median()
	if !okBefore || !okAfter {
		figure.Note = "the baseline has too few samples before or after the other paths"
		return figure, nil
	}
	shift, uncertainty, moved := compare(before, after)
	figure.Value, figure.Uncertainty = &shift, &uncertainty
	if !moved {
		return figure, nil
	}
	return figure, &pb.Warning{Step: b.step.Name, Text: fmt.Sprintf(
		"the baseline moved while other paths ran: the median %s of %v was %s before and %s after, so differences between devices of up to %s may be the host's",
		b.metric, b.of, units.FormatNs(before.value), units.FormatNs(after.value), units.FormatNs(max(shift, -shift)))}
}
