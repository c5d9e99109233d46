package comparison

import (
	"slices"
)

// What the units of a comparison can be.
const (
	byRuns    = "runs"
	byRepeats = "repeats"
	byRounds  = "rounds"
	byBlocks  = "blocks"
)

const (
	// leastUnits is how many repeats or rounds it takes to be of more use than blocks.
	leastUnits = 4
	// mostUnits is how many are kept apart. More are merged with their neighbours, which they resemble.
	mostUnits = 16
	// blocks is how many a series is cut into: long enough to outlast a burst, and enough to show a scatter.
	blocks = 8
	// leastSamples is how many samples blocks need.
	leastSamples = 2 * blocks
)

// design says how a pair's error is judged.
type design struct {
	basis string
	// paired says that the sides took turns, and so wandered together.
	paired bool
	// oneRun says that only parts of a run show how far the whole of it can be off,
	// and apart that the sides were not even measured in alternation.
	oneRun, apart bool
}

func (g *group) simulated() bool {
	return !slices.ContainsFunc(g.records, func(r *record) bool { return !r.simulated() })
}

// choose takes the longest units of which there are enough.
func choose(base, candidate *group) design {
	together := slices.EqualFunc(base.records, candidate.records, func(a, b *record) bool {
		return a.run == b.run && a.step == b.step && len(a.figures) == len(b.figures) &&
			slices.EqualFunc(a.turns, b.turns, func(a, b turn) bool { return a.repeat == b.repeat && a.round == b.round })
	})
	runs := max(len(base.records), len(candidate.records))
	enough := func(basis string) bool { return min(base.stretches(basis), candidate.stretches(basis)) >= leastUnits }
	simulated := base.simulated() && candidate.simulated()
	switch {
	case base.histograms() != noRecord:
		return design{basis: byRuns}
	case base.figure != "" && (simulated || together && runs < leastUnits):
		return design{basis: byRepeats, paired: together}
	case simulated && enough(byRepeats): // A model does not wander.
		return design{basis: byRepeats}
	case simulated:
		return design{basis: byBlocks}
	case together && enough(byRuns):
		return design{basis: byRuns, paired: true}
	case together && enough(byRepeats):
		return design{basis: byRepeats, paired: true}
	case together && enough(byRounds):
		return design{basis: byRounds, paired: true}
	case together && base.stretches(byRounds) > runs:
		return design{basis: byBlocks, oneRun: true}
	case runs > 1:
		return design{basis: byRuns}
	case base.figure != "" || enough(byRepeats):
		return design{basis: byRepeats, oneRun: true, apart: true}
	}
	return design{basis: byBlocks, oneRun: true, apart: true}
}

func (g *group) stretches(basis string) (n int) {
	for _, r := range g.records {
		n += len(r.stretches(basis))
	}
	return n
}

// stretches returns the number of rows in the record's run, or in each of its repeats or rounds.
func (r *record) stretches(basis string) (rows []int64) {
	if basis == byRuns {
		return []int64{r.rows}
	}
	for i, t := range r.turns {
		if i == 0 || basis == byRounds || t.repeat != r.turns[i-1].repeat {
			rows = append(rows, 0)
		}
		rows[len(rows)-1] += t.rows
	}
	return rows
}

// ends returns the row before which each unit ends, counting through all the group's records.
func (g *group) ends(basis string) (ends []int64) {
	var total int64
	for _, r := range g.records {
		for _, rows := range r.stretches(basis) {
			total += rows
			ends = append(ends, total)
		}
	}
	switch {
	case basis == byBlocks && total < leastSamples:
		return []int64{total}
	case basis == byBlocks:
		ends = nil
		for i := range int64(blocks) {
			ends = append(ends, total*(i+1)/blocks)
		}
	case basis != byRuns && len(ends) > mostUnits:
		for i := range mostUnits {
			ends[i] = ends[(i+1)*len(ends)/mostUnits-1]
		}
		return ends[:mostUnits]
	}
	return ends
}
