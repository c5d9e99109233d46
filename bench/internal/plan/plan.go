// Package plan fits a suite to a rig, and puts its rounds in order.
package plan

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	deviceLabel = "device"
	nicLabel    = "nic"
)

// Plan is a suite that is ready to run.
type Plan struct {
	Steps []Step
	// Warnings say what was left out, and why.
	Warnings []*pb.Warning
}

// Step is a step with the cases that the rig can run.
type Step struct {
	suite.Step
	Planned []*Case
	// Baseline is the path that runs before and after Blocks: the other paths that must be patched.
	Baseline string
	Blocks   []string
}

// Case is a planned case.
type Case struct {
	kind.Plan
	Step             string
	Labels, Settings []*pb.Label
}

// New plans every case. One that needs what the rig lacks is an error, unless
// its step is optional or the rig is a stand-in; then it is left out. So is one that device: all has put on a path
// which cannot carry it, where another path can.
func New(s *suite.Suite, layout rig.Layout) (*Plan, error) {
	p := &Plan{}
	var lacking error
	for _, step := range s.Steps {
		planned, failures := planCases(step, layout)
		for _, f := range failures {
			lacks := errors.Is(f.err, kind.ErrLacks) && (step.Optional || layout.StandIn)
			if !lacks && (!step.AllDevices || !planned.hasRival(f.Case)) {
				return nil, f.Locate(f.err)
			}
			lacking = cmp.Or(lacking, f.Locate(f.err))
			p.leaveOut(step, f.err)
		}
		if len(planned.Planned) > 0 {
			p.checkEnds(planned)
			planned.findBlocks(layout)
			p.Steps = append(p.Steps, planned)
			p.checkRivals(planned)
		}
	}
	if len(p.Steps) == 0 {
		return nil, fmt.Errorf("no step can run: %w", lacking)
	}
	return p, nil
}

// failure is a case that cannot run, and why.
type failure struct {
	suite.Case
	err error
}

func planCases(step suite.Step, layout rig.Layout) (planned Step, failures []failure) {
	planned.Step = step
	var earlier []kind.Plan
	for _, c := range step.Cases {
		plan, err := c.Params.(kind.Params).Plan(layout, earlier)
		if tunable, ok := c.Params.(kind.Tunable); ok && err == nil {
			plan.Tunings, err = tunable.Tunings(layout, plan)
		}
		if err != nil {
			failures = append(failures, failure{c, err})
		} else if planned.add(&Case{kind.OnMedium(c.Params, step.Limits, plan, layout), step.Name, withDevice(c.Labels, plan.Device), withDevice(c.Settings, plan.Device)}) {
			earlier = append(earlier, plan)
		}
	}
	return planned, failures
}

// add drops a case that has become another's twin, as those of different devices do on a
// stand-in, or where the case uses no device.
func (s *Step) add(c *Case) bool {
	if slices.ContainsFunc(s.Planned, func(other *Case) bool { return other.String() == c.String() }) {
		return false
	}
	s.Planned = append(s.Planned, c)
	return true
}

// leaveOut warns. Limits that were not checked must not pass.
func (p *Plan) leaveOut(step suite.Step, why error) {
	warning := &pb.Warning{Step: step.Name, Text: "left out: " + why.Error()}
	if len(step.Limits) > 0 {
		warning.Effect = pb.Effect_EFFECT_INCONCLUSIVE
	}
	p.Warnings = append(p.Warnings, warning)
}

// withDevice returns labels that name the path which is really used.
func withDevice(labels []*pb.Label, device string) []*pb.Label {
	labels = slices.Clone(labels)
	for i, label := range labels {
		if label.GetKey() == deviceLabel && device != "" {
			labels[i] = &pb.Label{Key: deviceLabel, Value: device}
		}
	}
	return labels
}

// String describes the case by its labels.
func (c *Case) String() string { return c.describe() }

func (c *Case) describe(without ...string) string {
	var pairs []string
	for _, label := range c.Labels {
		if !slices.Contains(without, label.GetKey()) {
			pairs = append(pairs, label.GetKey()+"="+label.GetValue())
		}
	}
	return strings.Join(pairs, " ")
}

// Nodes lists the nodes that the plan uses.
func (p *Plan) Nodes() []string {
	var nodes []string
	for _, step := range p.Steps {
		for _, c := range step.Planned {
			nodes = append(nodes, c.Nodes...)
		}
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

// Resolved returns the steps as the manifest stores them.
func (p *Plan) Resolved() []*pb.Step {
	var steps []*pb.Step
	for _, step := range p.Steps {
		stored := &pb.Step{Name: step.Name, Kind: step.Kind, Limits: step.Limits, Published: step.Published}
		for _, c := range step.Planned {
			stored.Cases = append(stored.Cases, &pb.Case{Labels: c.Labels, Settings: c.Settings})
		}
		steps = append(steps, stored)
	}
	return steps
}
