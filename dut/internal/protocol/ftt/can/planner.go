package can

import (
	"math"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/protocol/ftt"
	"github.com/hilbench/hilbench/dut/internal/role"
)

// planner builds a plan of width cycles at the start of the plan before. So a change reaches the
// bus from one to two plans after it was admitted, and until then the planner bridges it.
type planner struct {
	*ftt.Master
	station *Node
	width   int64
	// plans holds the present plan and the next, by cycle. cycle is the latest whose work has been done.
	plans []*ftt.Plan
	cycle int64
	// decided is the latest cycle in which a change was admitted.
	decided int64
	// orders are by place, and nil for a stream that is not bridged.
	orders []*order
}

func (p *planner) init(n *Node) (err error) {
	if p.Master, err = ftt.NewMaster(n.Station); err != nil {
		return err
	}
	p.station, p.width, p.cycle, p.decided = n, max(int64(n.config.GetPlanCycles()), 1), -1, -1
	for range 2 * p.width {
		p.plans = append(p.plans, p.NewPlan())
	}
	p.orders = make([]*order, len(n.Streams))
	for _, place := range n.config.GetBridged() {
		o := &order{node: n, message: n.Streams[place]}
		o.period, _ = p.terms(o.message)
		p.orders[place] = o
		n.async.add(o, n.async.urgent, n.frameTime(commandBytes))
	}
	p.buildPlan()
	return nil
}

func (p *planner) planning() bool { return p.width > 1 }

// plan returns a cycle of the present plan or the next, without the streams that are being bridged.
func (p *planner) plan(cycle int64) *ftt.Plan {
	plan := p.plans[cycle%int64(len(p.plans))]
	plan.Entries = slices.DeleteFunc(plan.Entries, func(e ftt.Entry) bool {
		o := p.orders[e.Place]
		return o != nil && cycle > o.from && cycle < o.until
	})
	return plan
}

// build begins the next cycle's work.
func (p *planner) build() {
	if p.cycle++; p.cycle%p.width == 0 {
		p.buildPlan()
	}
}

func (p *planner) buildPlan() {
	if !p.planning() && p.Decide(p.Table.Cycle()) {
		p.decided = p.cycle
	}
	for range p.width {
		p.Schedule(p.plans[p.Table.Cycle()%int64(len(p.plans))])
	}
}

// decide takes the requests of this cycle, and orders a bridge for each stream whose period they change.
func (p *planner) decide() {
	if !p.planning() || !p.Decide(p.cycle) {
		return
	}
	p.decided = p.cycle
	for _, o := range p.orders {
		if o == nil {
			continue
		}
		if period, first := p.terms(o.message); period != o.period {
			if p.cycle >= o.until {
				o.from = p.cycle
			}
			o.period, o.until, o.pending = period, first, true
		}
	}
}

// terms returns a stream's period and its first release that no plan has yet. An absent stream has the period 0.
func (p *planner) terms(m *ftt.Message) (period, first int64) {
	i := p.Table.Index(int(m.GetId()))
	if i < 0 {
		return 0, p.Table.Cycle()
	}
	return p.Table.Streams()[i].Period, p.Table.Progress()[i].Next
}

// order is a master's side of a bridge. The stream is masked after cycle from, and before until.
type order struct {
	node        *Node
	message     *ftt.Message
	period      int64
	from, until int64
	// pending says that the command has not been on the bus.
	pending bool
	command command
	payload [commandBytes]byte
}

func (o *order) waiting(older int) (uint16, []byte, bool) {
	if older > 0 || !o.pending || !o.node.master.active {
		return 0, nil, false
	}
	o.command = command{stream: uint8(o.message.GetId()), period: uint16(o.period)}
	if left := o.until - o.node.Cycle() - 1; left > 0 && o.period > 0 {
		o.command.count, o.command.delay = uint16(min(left/o.period, math.MaxUint16)), uint16(left%o.period)
	}
	return identifier(kindUrgent, false, commandID), o.command.appendTo(o.payload[:0]), true
}

func (o *order) gone(role.Sent) { o.node.commanded(o.command) }
