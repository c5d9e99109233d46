package control

import (
	"context"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// CoSimulation holds the keys of kind co-simulation: each of the two masses on a node of its own.
type CoSimulation struct {
	Shared

	pace   *pb.Releases
	whole  *pb.PlantModel
	halves [2]*pb.PlantModel
}

func newCoSimulation() suite.Params {
	c := &CoSimulation{Shared: defaultShared(modelTwoMass)}
	c.Plant.Integrator = "euler"
	return c
}

// Check builds the models, and fills in the keys that were left out.
func (c *CoSimulation) Check() (err error) {
	if k := c.Plant; k.Output != "" || k.Limit != nil || k.Converters != nil && *k.Converters || k.ConverterBits != nil || k.ConverterSpan != nil {
		return suite.Errorf("plant", "output, limit and converters belong to a control-loop")
	}
	if err := c.check(linkNone); err != nil {
		return err
	}
	if c.Plant.Model != modelTwoMass {
		return suite.Errorf("plant.model", "only %s can be split over two nodes", modelTwoMass)
	}
	if c.Link == linkNone && (c.Delay > 0 || c.Jitter > 0 || c.Loss > 0) {
		return suite.Errorf("link", "with link: none the plant is whole, so there is no frame to delay or lose")
	}
	fill(&c.Swap, *c.Period)
	if c.Plant.Integrator == "euler" {
		fill(&c.Plant.Step, *c.Period) // only then does a perfect network give one node's result
	}
	c.pace = c.releases(0)
	if c.whole, err = c.Plant.describe(c.system, *c.Period); err != nil {
		return err
	}
	halves, err := c.Plant.twoMass().Halves()
	for i := 0; i < len(halves) && err == nil; i++ {
		c.halves[i], err = c.Plant.describe(halves[i], *c.Period)
	}
	return err
}

// split is a planned co-simulation.
type split struct {
	*CoSimulation
	round rig.Round
	roles []*pb.Half
	// One of each for each role. A whole plant has no ages.
	releaseErrors, ages []*runfolder.Table
}

// Plan places the halves, or with link: none the whole.
func (c *CoSimulation) Plan(layout rig.Layout, _ []kind.Plan) (kind.Plan, error) {
	p := &split{CoSimulation: c}
	if c.Link == linkNone {
		node, err := c.plantNode(layout)
		if err != nil {
			return kind.Plan{}, err
		}
		p.round = c.round("", p.task(node, &pb.Half{Model: c.whole}))
		return c.plan(layout, p.round, kind.Route{}, p)
	}
	route, err := c.Route(layout)
	if err != nil {
		return kind.Plan{}, err
	}
	if route.Kind == pb.LinkKind_LINK_KIND_CAN {
		return kind.Plan{}, suite.Errorf("link", "a half's state does not fit a CAN frame: use udp or ethernet")
	}
	p.round = c.round(route.Path.Name)
	for i, node := range []string{route.From, route.To} {
		task := p.task(node, &pb.Half{Model: c.halves[i], InitialInputs: c.halves[1-i].GetInitial(), SwapNs: int64(*c.Swap), Impairment: c.impairment()})
		task.Peers, task.Task.Link = []int{1 - i}, route.Link(node)
		p.round.Tasks = append(p.round.Tasks, task)
	}
	return c.plan(layout, p.round, route, p)
}

func (p *split) task(node string, role *pb.Half) rig.Task {
	role.Releases = p.pace
	p.roles = append(p.roles, role)
	return rig.Task{Node: node, Leads: true, Task: &pb.Task{
		Role:            &pb.Role{Role: &pb.Role_Half{Half: role}},
		ExpectedRecords: role.GetReleases().GetCount() * uint64(len(role.GetModel().GetC())+recordsPerRow),
	}}
}

// Measure runs the plant once, from its first state.
func (p *split) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	session := s.Random.Uint32()
	for _, role := range p.roles {
		role.Session = session
	}
	if p.releaseErrors == nil {
		p.declareSeries(s)
	}
	run, err := p.newRun(results{s, part.Repeat})
	if err != nil {
		return err
	}
	if _, err = s.Round(ctx, part, p.round, run); err == nil {
		run.conclude()
	}
	return err
}

func (p *split) declareSeries(s *kind.Session) {
	for _, task := range p.round.Tasks {
		declare := func(series *pb.Series, primary bool) *runfolder.Table {
			series.Primary = primary
			series.Labels = append(slices.Clone(series.GetLabels()), &pb.Label{Key: "node", Value: task.Node})
			return s.Folder.NewTable(series)
		}
		if p.Link != linkNone {
			p.ages = append(p.ages, declare(s.Series(metricStateAge, kind.MethodSameClock,
				"in plant time, from the other half's state that a step used to that step's start"), true))
		}
		p.releaseErrors = append(p.releaseErrors, declare(releaseErrorSeries(s), p.Link == linkNone))
	}
}
