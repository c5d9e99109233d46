package kind

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/hilbench/hilbench/bench/internal/rig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// lastLook is how long a part that has failed waits for its interfaces' counters.
const lastLook = time.Second

// nicWatch follows the interfaces that one part of a case uses.
type nicWatch struct {
	tuner   rig.Tuner
	tunings []Tuning
	ports   []*watchedPort
}

type watchedPort struct {
	rig.Port
	before, after *pb.NicState
}

// MeasureTuned runs a part under its plan's NIC settings, and stores how each
// interface was. After an error the settings are left to the nodes, which put
// them back when the rig is closed.
func (s *Session) MeasureTuned(ctx context.Context, plan Plan, part Part) error {
	tuner, ok := s.Rig.(rig.Tuner)
	if !ok {
		return plan.Measurement.Measure(ctx, s, part)
	}
	w := &nicWatch{tuner: tuner, tunings: plan.Tunings}
	s.nics = w
	defer func() { s.nics = nil }()
	// The second call reads the settings back, now that both ends have them.
	for range 2 {
		if err := w.tune(ctx, true); err != nil {
			return fmt.Errorf("nic_settings: %w", err)
		}
	}
	err := plan.Measurement.Measure(ctx, s, part)
	look := ctx
	if err != nil {
		var cancel context.CancelFunc
		look, cancel = context.WithTimeout(context.WithoutCancel(ctx), lastLook)
		defer cancel()
	}
	looked := w.describe(look, w.ports, func(p *watchedPort, state *pb.NicState) { p.after = state })
	w.store(s)
	if err := cmp.Or(err, looked); err != nil {
		return err
	}
	return w.tune(ctx, false)
}

// request holds a node's settings, since any call without them would put them back.
func (w *nicWatch) request(node string) *pb.TuneRequest {
	request := &pb.TuneRequest{}
	for _, t := range w.tunings {
		if t.Node == node {
			request.Settings = append(request.Settings, t.Settings)
		}
	}
	return request
}

// tune sets the settings, or puts them back, at all ends at once: a link may need both to come up.
func (w *nicWatch) tune(ctx context.Context, set bool) error {
	var group errgroup.Group
	for _, t := range w.tunings {
		request := &pb.TuneRequest{}
		if set {
			request = w.request(t.Node)
		}
		group.Go(func() error {
			_, err := w.tuner.Tune(ctx, t.Node, request)
			return err
		})
	}
	return group.Wait()
}

// describe reads the ports, with one call for each node. It fails too where settings are no longer in force.
func (w *nicWatch) describe(ctx context.Context, ports []*watchedPort, keep func(*watchedPort, *pb.NicState)) error {
	byNode := map[string][]*watchedPort{}
	for _, port := range ports {
		byNode[port.Node] = append(byNode[port.Node], port)
	}
	var group errgroup.Group
	for node, ports := range byNode {
		request := w.request(node)
		for _, port := range ports {
			request.Describe = append(request.Describe, port.Interface)
		}
		group.Go(func() error {
			states, err := w.tuner.Tune(ctx, node, request)
			for i, state := range states {
				keep(ports[i], state)
			}
			return err
		})
	}
	return group.Wait()
}

// watchNICs reads the interfaces of a round that the part has not used yet.
func (s *Session) watchNICs(ctx context.Context, round rig.Round) error {
	w := s.nics
	if w == nil {
		return nil
	}
	known := len(w.ports)
	for _, task := range round.Tasks {
		port := rig.Port{Node: task.Node, Interface: task.Task.GetLink().GetInterface()}
		if port.Interface != "" && !slices.ContainsFunc(w.ports, func(p *watchedPort) bool { return p.Port == port }) {
			w.ports = append(w.ports, &watchedPort{Port: port})
		}
	}
	return w.describe(ctx, w.ports[known:], func(p *watchedPort, state *pb.NicState) { p.before = state })
}

func (w *nicWatch) store(s *Session) {
	for _, p := range w.ports {
		if p.before == nil {
			continue
		}
		was, is := p.before.GetNic(), p.after.GetNic()
		use := &pb.NicUse{Step: s.Step, Node: p.Node, Nic: was, Drops: rise(p.before.GetDrops(), p.after.GetDrops())}
		for _, t := range w.tunings {
			if t.Node == p.Node && t.Settings.GetInterface() == p.Interface {
				use.Settings = t.Text
			}
		}
		s.Folder.NIC(use)
		if is != nil && (was.GetSpeedBps() != is.GetSpeedBps() || was.GetDuplex() != is.GetDuplex()) {
			s.Warnf(pb.Effect_EFFECT_INCONCLUSIVE, "the link of %s on node %s changed its speed or duplex during the step", p.Interface, p.Node)
		}
	}
}

// rise returns nil where a reading is missing, or the driver has reset its counters.
func rise(before, after *pb.NicDrops) *pb.NicDrops {
	known := before != nil && after != nil
	less := func(counter func(*pb.NicDrops) uint64) uint64 {
		known = known && counter(after) >= counter(before)
		return counter(after) - counter(before)
	}
	drops := &pb.NicDrops{
		RxDropped: less((*pb.NicDrops).GetRxDropped), RxMissed: less((*pb.NicDrops).GetRxMissed), RxErrors: less((*pb.NicDrops).GetRxErrors),
		TxDropped: less((*pb.NicDrops).GetTxDropped), TxErrors: less((*pb.NicDrops).GetTxErrors),
	}
	if !known {
		return nil
	}
	return drops
}
