// Package kind is the contract between the coordinator and the kinds of step.
// A kind is its parameters, its roles, and how their stamps become series.
package kind

import (
	"context"
	"errors"
	"fmt"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
)

// Params is one case's parameters. Every suite.Kind's New returns one.
type Params interface {
	suite.Params
	// Plan checks the case against the rig, and starts nothing. earlier holds
	// the plans of the step's earlier cases. Its errors are suite.Errorf's or Lacks'.
	Plan(layout rig.Layout, earlier []Plan) (Plan, error)
}

// LabelEnds names a case's first two nodes, where those differ among a step's devices.
const LabelEnds = "ends"

// Plan is a case that is ready to run.
type Plan struct {
	// Device is the path that it uses, if any.
	Device string
	// Nodes are those that it uses. Where frames pass between two, those come first.
	Nodes []string
	// Divisible says that it can be cut into rounds, to alternate with other cases.
	Divisible bool
	// SelfContained says that it takes nothing from other cases, or from the time at which it
	// runs. In virtual time it can then run beside them, on a rig of its own.
	SelfContained bool
	// Estimate is about how long it takes; 0 where that is not known.
	Estimate    units.Duration
	Measurement Measurement
	// Tunings are filled in by the planner, for a kind that is Tunable.
	Tunings []Tuning
}

// Measurement runs a case. It keeps what its parts share, such as their series.
type Measurement interface {
	// Measure runs one part. Each call gets the same session.
	Measure(ctx context.Context, s *Session, part Part) error
}

// Part is one round of one repeat of a case.
type Part struct {
	Repeat, Round int // each from 0
	Rounds        int // 1 unless the plan is divisible
}

// Share returns this part's share of total. The shares of a repeat add up to it.
func (p Part) Share(total int64) int64 {
	share := total / int64(p.Rounds)
	if int64(p.Round) < total%int64(p.Rounds) {
		share++
	}
	return share
}

// ErrLacks is wrapped by the error of a case that is sound, but needs what this rig does not have.
var ErrLacks = errors.New("this rig lacks")

// Lacks returns the error for a key that needs what the rig does not have, such as "a probe wire".
func Lacks(key, format string, args ...any) error {
	return suite.Errorf(key, "%w %s", ErrLacks, fmt.Sprintf(format, args...))
}
