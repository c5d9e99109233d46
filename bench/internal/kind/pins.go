package kind

import (
	"context"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/wiring"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// checkWires tests each real wire that a round is the first to use.
func (r *Run) checkWires(ctx context.Context, round rig.Round) error {
	has := func(node string, pins func(*pb.Task) []*pb.Pin, pin *pb.Pin) bool {
		return slices.ContainsFunc(round.Tasks, func(t rig.Task) bool { return t.Node == node && (pin == nil || names(pins(t.Task), pin)) })
	}
	var near []rig.Wire
	for _, w := range r.Rig.Layout().Wires {
		if !w.Shared() && has(w.From, nil, nil) && has(w.To, nil, nil) {
			near = append(near, w)
		}
	}
	for _, w := range near {
		key := [4]string{w.From, w.Output.GetName(), w.To, w.Input.GetName()}
		if r.checked[key] || !has(w.From, (*pb.Task).GetOutputs, w.Output) || !has(w.To, (*pb.Task).GetInputs, w.Input) {
			continue
		}
		finding, err := wiring.Check(ctx, r.Rig, w, near, nil)
		if err != nil {
			return err
		}
		if err := finding.Err(); err != nil {
			return err
		}
		if r.checked == nil {
			r.checked = map[[4]string]bool{}
		}
		r.checked[key] = true
	}
	return nil
}

func names(pins []*pb.Pin, pin *pb.Pin) bool {
	return slices.ContainsFunc(pins, func(p *pb.Pin) bool { return p.GetName() == pin.GetName() })
}

// mark gives each node's marker pins to its first role that has timed frames.
func (r *Run) mark(round *rig.Round) error {
	round.Tasks = slices.Clone(round.Tasks)
	marked := map[string]bool{}
	for i, t := range round.Tasks {
		marker, ok := r.Markers[t.Node]
		if link := t.Task.GetLink(); !ok || marked[t.Node] || link == nil || link.GetBulk() {
			continue
		}
		task := proto.CloneOf(t.Task)
		var err error
		add := func(pin *pb.Pin) *int32 {
			if pin == nil {
				return nil
			}
			if names(task.GetOutputs(), pin) || names(task.GetInputs(), pin) {
				err = fmt.Errorf("node %s: pin %s cannot be a marker, as the step uses it", t.Node, pin.GetName())
			}
			task.Outputs = append(task.Outputs, pin)
			return new(int32(len(task.Outputs) - 1))
		}
		task.Markers = &pb.Markers{Send: add(marker.Send), Receive: add(marker.Receive)}
		if err != nil {
			return err
		}
		round.Tasks[i].Task, marked[t.Node] = task, true
		r.Warn(&pb.Warning{Text: "marker pins are on, so each marked frame costs its node two pin writes, which can be in the results"})
	}
	return nil
}
