package fttstudy

import (
	"cmp"
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// draw returns a set in which ids rise with periods.
func (p *Params) draw(r *rand.Rand) (set []ftt.Stream) {
	for _, g := range p.Groups {
		for range g.Count {
			s := ftt.Stream{Period: g.MinPeriod + r.Int64N(g.MaxPeriod-g.MinPeriod+1), Bytes: p.MinBytes + r.IntN(p.MaxBytes-p.MinBytes+1)}
			s.Time = ftt.CANTime(s.Bytes, int64(p.Rate))
			if least := float64(p.MinDeadline); least < 1 {
				s.Deadline = max(int64(float64(s.Period)*(least+(1-least)*r.Float64())), 1)
			}
			set = append(set, s)
		}
	}
	slices.SortStableFunc(set, func(a, b ftt.Stream) int { return cmp.Compare(a.Period, b.Period) })
	for i := range set {
		set[i].ID = i
	}
	return set
}

// utilisation is what the curve is drawn against.
func (p *Params) utilisation(set []ftt.Stream) (u float64) {
	if p.Against == "bus" {
		return ftt.Utilisation(set, int64(p.Cycle))
	}
	for _, s := range set {
		u += float64(8*s.Bytes) / float64(p.Rate) / (float64(s.Period) * p.Cycle.Seconds())
	}
	return u
}

// tally is how one scheduler has fared.
type tally struct {
	*ftt.Database
	// fitted counts sets by bin. firstMiss is the least utilisation that missed a deadline.
	fitted    map[int]int
	firstMiss float64
	// safe counts the sets that the admission test by bounds passes, and underBound those of them that missed.
	safe, underBound int
}

func (t *tally) try(set []ftt.Stream, cycles int64, u float64, bin int) {
	t.Restore(0, set, make([]ftt.Progress, len(set)))
	safe := t.Test(set).OK()
	if safe {
		t.safe++
	}
	for range cycles {
		if len(t.Next().Missed) > 0 {
			if t.firstMiss = min(t.firstMiss, u); safe {
				t.underBound++
			}
			return
		}
	}
	t.fitted[bin]++
}

// Measure tries the same sets under every scheduler.
func (p *Params) Measure(ctx context.Context, s *kind.Session, part kind.Part) error {
	configs, err := p.schedulers()
	if err != nil {
		return err
	}
	var tallies []*tally
	for _, c := range configs {
		d, err := ftt.NewDatabase(c, p.streams(), nil)
		if err != nil {
			return err
		}
		tallies = append(tallies, &tally{Database: d, fitted: map[int]int{}, firstMiss: math.Inf(1)})
	}
	drawn, highest := map[int]int{}, 0.0
	for range p.Sets {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		set := p.draw(s.Random)
		u := p.utilisation(set)
		bin := int(math.Round(u / float64(p.Bin)))
		drawn[bin]++
		highest = max(highest, u)
		for _, t := range tallies {
			t.try(set, p.Cycles, u, bin)
		}
	}
	store := func(t *tally, f *pb.Figure) {
		c := t.Config()
		f.Step, f.Repeat = s.Step, uint32(part.Repeat)
		f.Labels = slices.Concat(s.Labels, []*pb.Label{{Key: "policy", Value: c.Policy.String()}, {Key: "packing", Value: c.Packing.String()}}, f.Labels)
		s.Folder.Figure(f)
	}
	for _, t := range tallies {
		for _, f := range p.totals(t, highest) {
			store(t, f)
		}
	}
	for _, bin := range slope(drawn, tallies) {
		at := []*pb.Label{{Key: "utilisation", Value: units.Ratio(math.Round(float64(bin)*float64(p.Bin)*1e6) / 1e6).String()}}
		for _, t := range tallies {
			store(t, &pb.Figure{Name: figureShare, Unit: pb.Unit_UNIT_RATIO, Labels: at, Value: new(float64(t.fitted[bin]) / float64(drawn[bin]))})
			store(t, &pb.Figure{Name: figureSets, Labels: at, Value: new(float64(drawn[bin]))})
		}
	}
	return nil
}

// slope returns the bins from the last of those in which every set fits, to the first of those in which none does.
func slope(drawn map[int]int, tallies []*tally) []int {
	bins := slices.Sorted(maps.Keys(drawn))
	allFitted := func(bin, sets int) bool {
		return !slices.ContainsFunc(tallies, func(t *tally) bool { return t.fitted[bin] != sets })
	}
	for len(bins) > 2 && allFitted(bins[0], drawn[bins[0]]) && allFitted(bins[1], drawn[bins[1]]) {
		bins = bins[1:]
	}
	for n := len(bins); n > 2 && allFitted(bins[n-1], 0) && allFitted(bins[n-2], 0); n-- {
		bins = bins[:n-1]
	}
	return bins
}

// totals returns a scheduler's figures over all sets, the fullest of which had the utilisation highest.
func (p *Params) totals(t *tally, highest float64) []*pb.Figure {
	upTo := &pb.Figure{Name: figureUpTo, Unit: pb.Unit_UNIT_RATIO, Value: &t.firstMiss}
	if t.firstMiss > highest {
		upTo.Value, upTo.LowerBound, upTo.Note = &highest, true, "every set fitted"
	} else if len(t.fitted) == 0 {
		upTo.Value, upTo.Note = nil, "no set fitted"
	}
	figures := []*pb.Figure{upTo, {Name: figureUnderFail, Value: new(float64(t.underBound))}, {Name: figureUnder, Value: new(float64(t.safe))}}
	if p.MinDeadline < 1 || p.Against != "bus" {
		return figures
	}
	c := t.Config()
	bound, edf := c.UtilisationBounds(slices.Repeat([]ftt.Stream{{Time: p.longest()}}, p.streams()))
	if c.Policy == ftt.EDF {
		bound = edf
	}
	return append(figures, &pb.Figure{Name: figureBound, Unit: pb.Unit_UNIT_RATIO, Value: &bound})
}
