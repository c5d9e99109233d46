package comparison

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// facts holds, for each aspect of a set-up, the values that it had on one side.
type facts map[string][]string

func (f facts) add(what, value string) {
	if value != "" {
		f[what] = appendNew(f[what], value)
	}
}

// compareSetups lists what differs between the sides beside the label that tells them apart.
func (c *comparer) compareSetups() {
	listed := map[Difference]bool{}
	list := func(s *side, step string, base, candidate facts) {
		keys := slices.AppendSeq(slices.Collect(maps.Keys(base)), maps.Keys(candidate))
		slices.Sort(keys)
		for _, what := range slices.Compact(keys) {
			d := Difference{Side: s.name, Step: step, What: what, Baseline: oneOf(base[what]), Candidate: oneOf(candidate[what])}
			if d.Baseline != d.Candidate && what != c.By && what != "label "+c.By && !listed[d] {
				listed[d], c.result.Setup = true, append(c.result.Setup, d)
			}
		}
	}
	for _, s := range c.sides[1:] {
		list(s, "", c.runFacts(c.sides[0]), c.runFacts(s))
	}
	for _, p := range c.pairs {
		base, candidate := p.base.facts(), p.candidate.facts()
		list(p.side, p.base.Step, base, candidate)
		baseNICs, candidateNICs := p.base.nics(), p.candidate.nics()
		for _, node := range slices.Sorted(maps.Keys(baseNICs)) {
			if candidateNICs[node] != nil {
				list(p.side, "", baseNICs[node], candidateNICs[node])
			}
		}
		if a, b := oneOf(base["method"]), oneOf(candidate["method"]); a != b {
			c.warn("step %s was measured by the method %s in the baseline and %s in %s, which may itself make a difference", p.base.Step, a, b, p.side.name)
		}
	}
}

func oneOf(values []string) string {
	return cmp.Or(strings.Join(slices.Sorted(slices.Values(values)), " or "), "none")
}

// runFacts also warns of a side whose runs are not alike.
func (c *comparer) runFacts(s *side) facts {
	f := facts{}
	for _, r := range s.runs {
		m := r.manifest
		f.add("rig", m.GetRig())
		f.add("benchctl version", m.GetVersion())
		for _, label := range m.GetLabels() {
			f.add("label "+label.GetKey(), label.GetValue())
		}
		for _, n := range m.GetNodes() {
			node := "node " + n.GetName() + " "
			f.add(node+"host", n.GetHostname())
			f.add(node+"kernel", n.GetKernel())
			f.add(node+"CPU", n.GetCpu())
			f.add(node+"cores", fmt.Sprint(len(n.GetCores())))
			f.add(node+"clock source", n.GetClockSource())
			f.add(node+"governor", n.GetGovernor())
			if n.GetVersion() != m.GetVersion() {
				f.add(node+"version", n.GetVersion())
			}
		}
	}
	for _, what := range slices.Sorted(maps.Keys(f)) {
		if len(f[what]) > 1 && !strings.HasPrefix(what, "label ") {
			c.warn("the runs of %s are pooled, but differ in %s", s.name, what)
		}
	}
	return f
}

func (r *record) roles() []*pb.RoleSetup { return r.run.roles[caseKey(r.step, r.labels)] }

// facts returns how a group's case was set and run.
func (g *group) facts() facts {
	f := facts{}
	for _, r := range g.records {
		f.add("method", r.series.GetMethod())
		for _, setting := range r.settings() {
			f.add(setting.GetKey(), setting.GetValue())
		}
		for _, role := range r.roles() {
			what := "node " + role.GetNode() + " " + role.GetRole() + " "
			if s := role.GetScheduling(); s != nil {
				f.add(what+"wait", strings.ToLower(strings.TrimPrefix(s.GetWait().String(), "WAIT_")))
				f.add(what+"real-time priority", fmt.Sprint(s.GetPriority()))
				f.add(what+"pinned", fmt.Sprint(s.Core != nil))
			}
			for _, detail := range role.GetDetails() {
				f.add(what+detail.GetKey(), detail.GetValue())
			}
		}
	}
	return f
}

// nics describes, by node, the interfaces that a group's frames went through, or all where that was not recorded.
func (g *group) nics() map[string]facts {
	f := map[string]facts{}
	for _, r := range g.records {
		roles := r.roles()
		for _, node := range r.run.manifest.GetNodes() {
			for _, nic := range node.GetNics() {
				used := func(role *pb.RoleSetup) bool {
					return role.GetNode() == node.GetName() && role.GetInterface() == nic.GetName()
				}
				if len(roles) == 0 || slices.ContainsFunc(roles, used) {
					if f[node.GetName()] == nil {
						f[node.GetName()] = facts{}
					}
					f[node.GetName()].addNIC("node "+node.GetName()+" NIC ", nic)
				}
			}
		}
	}
	return f
}

func (f facts) addNIC(what string, nic *pb.Nic) {
	f.add(what+"driver", nic.GetDriver())
	f.add(what+"firmware", nic.GetFirmware())
	f.add(what+"duplex", nic.GetDuplex())
	f.add(what+"MTU", fmt.Sprint(nic.GetMtu()))
	if nic.GetSpeedBps() > 0 {
		f.add(what+"speed", units.FormatBitRate(float64(nic.GetSpeedBps())))
	}
	for _, offload := range nic.GetOffloads() {
		f.add(what+"offload "+offload, "on")
	}
}
