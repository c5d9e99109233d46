package transfer

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// FigureFlood is the rate at which a flood's objects came.
const FigureFlood = "flood_goodput"

const (
	usualObject = 2000
	// floodRecords sizes the ring of a role that records a hundred times a second.
	floodRecords = 1 << 12
)

// Stream holds the keys of objects that are written without end, and not timed.
type Stream struct {
	Object *int           `key:"object"`
	Gap    units.Duration `key:"gap"`
}

func (s *Stream) checkWith(p *Settings) error {
	if err := p.check(); err != nil {
		return err
	}
	return cmp.Or(p.checkObject(fill(&s.Object, usualObject)), checkGap(s.Gap))
}

func checkGap(gap units.Duration) error {
	if gap < 0 || gap > units.Hour {
		return suite.Errorf("gap", "%v is not from 0 to an hour", gap)
	}
	return nil
}

// Flood holds the keys of two more processes, which send objects across the step's device.
type Flood struct {
	Channel
	Stream
	kind.Ends
}

// Check fills in the keys that were left out. A nil Flood is sound.
func (f *Flood) Check() error {
	if f == nil {
		return nil
	}
	return f.checkWith(&f.Settings)
}

// Flooding is a planned flood. A nil one adds nothing.
type Flooding struct {
	*Flood
	route    kind.Route
	channels *pb.Channels
}

// Plan places the flood on two further nodes of the measured route's path, as far as it has them.
func (f *Flood) Plan(measured kind.Route) (*Flooding, error) {
	if f == nil {
		return nil, nil
	}
	p := &Flooding{Flood: f}
	return p, suite.Under("flood", p.resolve(measured))
}

func (p *Flooding) resolve(measured kind.Route) error {
	if p.Priority != 0 && measured.Kind != pb.LinkKind_LINK_KIND_CAN && measured.Path.Model == nil {
		return kind.Lacks("priority", "a priority between processes on this link (it is for CAN and the simulator; here, use load with dscp or pcp)")
	}
	nodes := slices.DeleteFunc(measured.Path.Nodes(), func(n string) bool { return n == measured.From || n == measured.To })
	if len(nodes) == 0 {
		nodes = append(nodes, measured.From, measured.To)
	} else {
		nodes = append(nodes, measured.To, measured.From)
	}
	ends, err := p.Resolve(nodes, "device "+measured.Path.Name)
	if err != nil {
		return err
	}
	link := strings.ToLower(strings.TrimPrefix(measured.Kind.String(), "LINK_KIND_"))
	if measured.Kind == pb.LinkKind_LINK_KIND_XDP { // an interface takes one such socket
		link = "ethernet"
	}
	if p.route, err = measured.Beside(link, kind.Priority{}, ends); err != nil {
		return err
	}
	p.channels, err = p.Share([]kind.Route{p.route}, p.Describe(*p.Object))
	return err
}

// Nodes lists those that it runs on.
func (p *Flooding) Nodes() []string {
	if p == nil {
		return nil
	}
	return []string{p.route.From, p.route.To}
}

// Round runs a round with the flood beside it, and stores what the flood reached.
func (p *Flooding) Round(ctx context.Context, s *kind.Session, part kind.Part, round rig.Round, collector rig.Collector) ([]*pb.Outcome, error) {
	if p == nil {
		return s.Round(ctx, part, round, collector)
	}
	DrawToken(s, p.channels)
	both := &flooded{Collector: collector, first: len(round.Tasks)}
	tasks := pairOfTasks(p.route, both.first, &pb.ObjectWriter{Channels: p.channels, GapsNs: []int64{int64(p.Gap)}})
	tasks[0].Background, tasks[1].Background = true, true
	round.Tasks = slices.Concat(round.Tasks, tasks)
	outcomes, err := s.Round(ctx, part, round, both)
	if err == nil {
		both.progress.store(s, part, FigureFlood, *p.Object)
	}
	return outcomes[:min(len(outcomes), both.first)], err
}

// pairOfTasks returns a writer and its reader, for the places from first on in a round.
func pairOfTasks(route kind.Route, first int, writer *pb.ObjectWriter) []rig.Task {
	task := func(node string, peer int, role *pb.Role) rig.Task {
		return rig.Task{Node: node, Peers: []int{first + peer}, Task: &pb.Task{
			Role: role, Link: route.Link(node), ExpectedRecords: floodRecords + 4*uint64(writer.GetCount()),
		}}
	}
	reader := &pb.ObjectReader{Channels: writer.GetChannels(), Count: writer.GetCount()}
	return []rig.Task{
		task(route.From, 1, &pb.Role{Role: &pb.Role_ObjectWriter{ObjectWriter: writer}}),
		task(route.To, 0, &pb.Role{Role: &pb.Role_ObjectReader{ObjectReader: reader}}),
	}
}

// flooded keeps the flood's tasks from the collector of the measured ones.
type flooded struct {
	rig.Collector
	first    int
	progress progress
}

func (f *flooded) Collect(chunk rig.Chunk) error {
	if chunk.Task < f.first {
		return f.Collector.Collect(chunk)
	}
	for i := range chunk.Records.Len() {
		f.progress.take(chunk.Records.At(i))
	}
	return nil
}

// progress follows the objects of a Stream.
type progress struct{ first, last stamp.Record }

func (p *progress) take(r stamp.Record) {
	if pb.TransferPoint(r.Point) == pb.TransferPoint_TRANSFER_POINT_PROGRESS {
		if p.last = r; p.first.Seq == 0 {
			p.first = r
		}
	}
}

func (p *progress) store(s *kind.Session, part kind.Part, name string, object int) {
	f := s.NewFigure(part, name, pb.Unit_UNIT_BITS_PER_SECOND)
	if span := p.last.Value - p.first.Value; span > 0 {
		f.Value = new(goodput(p.last.Seq-p.first.Seq, object, span))
	} else {
		f.Note = "too few of its objects came to tell"
	}
	s.Folder.Figure(f)
}

func goodput(objects uint64, size int, ns int64) float64 {
	return 8e9 * float64(objects) * float64(size) / float64(ns)
}
