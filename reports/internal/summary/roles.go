package summary

import (
	"fmt"
	"strings"

	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxStepRoles bounds the different set-ups that are listed for a step. The log keeps them all.
const maxStepRoles = 32

func (r *reading) round(round *pb.RoundSetup) {
	for _, setup := range round.GetRoles() {
		role := Role{Step: round.GetStep(), Node: setup.GetNode(), Role: setup.GetRole(), Obtained: obtained(setup)}
		if !r.roles[role] && r.stepRoles[role.Step] < maxStepRoles {
			r.roles[role] = true
			r.stepRoles[role.Step]++
			r.Roles = append(r.Roles, role)
		}
	}
}

func obtained(setup *pb.RoleSetup) string {
	var facts []string
	add := func(holds bool, fact string) {
		if holds {
			facts = append(facts, fact)
		}
	}
	add(setup.GetInterface() != "", "on "+setup.GetInterface())
	if s := setup.GetScheduling(); s != nil {
		add(s.GetWait() != pb.Wait_WAIT_UNSPECIFIED, "wait: "+strings.ToLower(strings.TrimPrefix(s.GetWait().String(), "WAIT_")))
		add(s.Core != nil, fmt.Sprintf("core %d", s.GetCore()))
		add(s.Core == nil, "not pinned")
		add(s.GetPriority() > 0, fmt.Sprintf("SCHED_FIFO %d", s.GetPriority()))
		add(s.GetPriority() == 0, "ordinary priority")
		add(s.GetMemoryLocked(), "memory locked")
		add(s.GetRestNs() > 0, fmt.Sprintf("rests %s of every %s", units.Duration(s.GetRestNs()), units.Duration(s.GetLapNs())))
	}
	for _, detail := range setup.GetDetails() {
		facts = append(facts, detail.GetKey()+": "+detail.GetValue())
	}
	return strings.Join(facts, ", ")
}
