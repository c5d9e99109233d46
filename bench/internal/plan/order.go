package plan

import (
	"iter"

	"github.com/hilbench/hilbench/bench/internal/kind"
)

// Parts yields every round of every case, in the order to run them. Cases that
// differ only in their device run next to each other, and a different one goes
// first in each round, so that a drifting host favours none.
func (p *Plan) Parts() iter.Seq2[*Case, kind.Part] {
	return func(yield func(*Case, kind.Part) bool) {
		for _, step := range p.Steps {
			if !step.parts(yield) {
				return
			}
		}
	}
}

func (s Step) parts(yield func(*Case, kind.Part) bool) bool {
	groups := s.rivals()
	rounds := s.Rounds
	if rounds == 0 { // enough for each device to go first once
		for _, group := range groups {
			rounds = max(rounds, len(group))
		}
	}
	for turn := range s.Repeat * rounds {
		part := kind.Part{Repeat: turn / rounds, Round: turn % rounds, Rounds: rounds}
		for _, group := range groups {
			for i := range group {
				switch c := group[(i+part.Repeat+part.Round)%len(group)]; {
				case c.Divisible && !yield(c, part):
					return false
				case !c.Divisible && part.Round == 0 && !yield(c, kind.Part{Repeat: part.Repeat, Rounds: 1}):
					return false
				}
			}
		}
	}
	return true
}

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
