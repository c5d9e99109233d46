package plan

import (
	"slices"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/suite"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// rivals groups the cases that differ only in their device or NIC.
func (s Step) rivals() [][]*Case {
	var groups [][]*Case
	places := map[string]int{}
	for _, c := range s.Planned {
		key := c.describe(deviceLabel, nicLabel)
		if _, ok := places[key]; !ok {
			places[key], groups = len(groups), append(groups, nil)
		}
		groups[places[key]] = append(groups[places[key]], c)
	}
	return groups
}

// hasRival reports whether a case that differs from c only in its device has been planned.
func (s Step) hasRival(c suite.Case) bool {
	rest := (&Case{Labels: c.Labels}).describe(deviceLabel)
	return slices.ContainsFunc(s.Planned, func(other *Case) bool { return other.describe(deviceLabel) == rest })
}

// checkRivals warns where NICs would be compared across different devices, and no label says so.
func (p *Plan) checkRivals(step Step) {
	for _, group := range step.rivals() {
		for _, c := range group {
			if first := group[0]; c.Device != first.Device && c.describe(nicLabel) == first.describe(nicLabel) {
				p.Warnings = append(p.Warnings, &pb.Warning{Step: step.Name,
					Text: "its NICs reach the peer by different paths, so a difference between them includes that of the paths and of the peer's interfaces"})
				return
			}
		}
	}
}

// checkEnds labels the cases of a step whose devices join different nodes, so that a difference between hosts is not taken for one between devices.
func (p *Plan) checkEnds(step Step) {
	ends := func(c *Case) string { return strings.Join(c.Nodes[:min(2, len(c.Nodes))], "-") }
	differ := func(group []*Case) bool {
		return slices.ContainsFunc(group, func(c *Case) bool { return ends(c) != ends(group[0]) })
	}
	if !slices.ContainsFunc(step.rivals(), differ) {
		return
	}
	for _, c := range step.Planned {
		c.Labels = append(c.Labels, &pb.Label{Key: kind.LabelEnds, Value: ends(c)})
	}
	p.Warnings = append(p.Warnings, &pb.Warning{Step: step.Name,
		Text: "its devices join different nodes, as the label " + kind.LabelEnds + " shows; only those between the same two can be compared"})
}
