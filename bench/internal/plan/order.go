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
	if s.Blocked() {
		return s.blockParts(yield)
	}
	groups, rounds := s.rivals(), s.rounds()
	for repeat := range s.Repeat {
		if !turns(groups, kind.Part{Repeat: repeat, Rounds: rounds}, rounds, yield) {
			return false
		}
	}
	return true
}

// rounds is by default enough for each device to go first once.
func (s Step) rounds() int {
	rounds := s.Rounds
	if rounds == 0 {
		for _, group := range s.rivals() {
			rounds = max(rounds, len(group))
		}
	}
	return rounds
}

// turns yields the rounds of one repeat from part's up to end.
func turns(groups [][]*Case, part kind.Part, end int, yield func(*Case, kind.Part) bool) bool {
	for ; part.Round < end; part.Round++ {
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
