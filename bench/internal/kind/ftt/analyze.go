package ftt

import (
	"context"
	"errors"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/fttanalysis"
	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
)

// Analyze works out whether the bus fits, at its start and after each change, with the master's
// own arithmetic. It returns nil for a baseline, which has no schedule.
func (p *Params) Analyze(ctx context.Context, layout rig.Layout) (*fttanalysis.Bus, error) {
	if p.baseline() {
		return nil, nil
	}
	f, err := p.Fit(layout)
	if f == nil {
		return nil, err
	}
	config := timetable.Config(f.Bus)
	if config.Check() != nil {
		return nil, err
	}
	bus := &fttanalysis.Bus{
		Device: f.route.Path.Name, RateBps: f.Bus.GetRateBps(), CycleNs: config.Length, TriggerNs: config.Trigger, WindowNs: config.Window,
		Policy: config.Policy.String(), Admission: config.Admission.String(), Sets: []fttanalysis.Set{},
	}
	for place, m := range f.messages() {
		isEvent := place >= len(f.Bus.GetStreams())
		if isEvent && m.GetTimeNs() > config.Length-config.Trigger-config.Overhead || !isEvent && m.GetTimeNs() > config.Window {
			bus.Misfits = append(bus.Misfits, fttanalysis.Misfit{Name: f.Names[place], Why: "is longer than its window"})
		}
	}
	if len(bus.Misfits) > 0 {
		return bus, nil
	}
	if err != nil {
		return nil, err
	}
	bus.Warning = f.shortGuard()
	return bus, f.replay(ctx, bus)
}

// replay takes a table through the timetable, as the master would.
func (f *Fitted) replay(ctx context.Context, bus *fttanalysis.Bus) error {
	table, err := timetable.New(f.Bus)
	refusal, refused := errors.AsType[timetable.Refusal](err)
	if err != nil && !refused {
		return err
	}
	held := make([][]timetable.Terms, len(f.Bus.GetStreams()))
	first, err := f.analyzeSet(bus, table, 0, refusal.Verdict, held)
	if err != nil {
		return err
	}
	bounds, err := f.Bounds()
	for now, left := int64(0), f.Bus.GetChanges(); len(left) > 0 && !refused && err == nil; now++ {
		now = max(now, left[0].GetCycle())
		ahead := now
		if f.plan > 0 {
			ahead = (now/f.plan + 2) * f.plan
		}
		for table.Cycle() < ahead {
			if table.Next().Cycle%4096 == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
		}
		for d, ok := table.DecideBy(now); ok && err == nil; d, ok = table.DecideBy(now) {
			asked := left[0].GetCycle()
			for len(left) > 0 && left[0].GetCycle() == asked {
				left = left[1:]
			}
			if !d.Verdict.OK() {
				bus.Misfits = append(bus.Misfits, f.misfit(asked, d.Verdict))
				continue
			}
			_, err = f.analyzeSet(bus, table, asked, d.Verdict, held)
		}
	}
	if err != nil {
		return err
	}
	if len(bus.Sets) > 1 {
		bounds = f.boundsAcross(held)
	}
	f.listMessages(bus, bounds, first)
	return nil
}

func (f *Fitted) misfit(cycle int64, v ftt.Verdict) fttanalysis.Misfit {
	m := fttanalysis.Misfit{Name: f.Names[timetable.Culprit(f.Bus, v)], AtNs: cycle * f.Bus.GetCycleNs(), Why: v.Why()}
	if cycle > 0 {
		m.Why = why(v.Reason)
	}
	return m
}

// analyzeSet adds the streams that a table wants, on which the master has given a verdict.
func (f *Fitted) analyzeSet(bus *fttanalysis.Bus, table *timetable.Table, cycle int64, v ftt.Verdict, held [][]timetable.Terms) (*ftt.Analysis, error) {
	streams, config := slices.Clone(table.Wanted()), table.Config()
	for i := range streams {
		s := &streams[i]
		if at := table.Index(s.ID); at >= 0 {
			s.Phase = min(table.Progress()[at].Next-table.Cycle(), ftt.MaxPeriod)
		}
		if terms := &held[table.Place(s.ID)]; !slices.Contains(*terms, timetable.TermsOf(s.Period, s.Due())) {
			*terms = append(*terms, timetable.TermsOf(s.Period, s.Due()))
		}
	}
	// A master that admits all says nothing of what fits.
	trusting := config.Admission == ftt.AdmitAll
	if trusting {
		config.Admission = ftt.ByHyperperiod
	}
	a, err := ftt.Analyze(config, streams, timetable.Events(f.Bus))
	if err != nil {
		return nil, err
	}
	if trusting && v.OK() {
		v = a.Verdict
	}
	if !v.OK() {
		bus.Misfits = append(bus.Misfits, f.misfit(cycle, v))
	}
	test := func(v ftt.Verdict) fttanalysis.Test {
		switch v.Reason {
		case ftt.Admitted:
			return fttanalysis.Test{Result: "pass"}
		case ftt.Unproven:
			return fttanalysis.Test{Result: "too-long"}
		}
		return fttanalysis.Test{Result: "fail", Stream: f.Names[timetable.Culprit(f.Bus, v)]}
	}
	set := fttanalysis.Set{
		AtNs: cycle * config.Length, Policy: config.Policy.String(), Utilisation: a.Utilisation, Streams: []fttanalysis.Stream{},
		Demand: test(a.Demand), Timeline: test(a.Timeline), Hyperperiod: test(a.Hyperperiod),
	}
	if a.ImplicitDeadlines {
		set.BoundRM, set.BoundEDF, set.Bound = &a.BoundRM, &a.BoundEDF, new(test(a.Bounds))
	}
	for i, s := range streams {
		set.Streams = append(set.Streams, fttanalysis.Stream{
			Name: f.Names[table.Place(s.ID)], PeriodCycles: s.Period, DeadlineCycles: s.Due(), TimelineCycles: known(a.Streams[i].Timeline),
		})
	}
	bus.Sets = append(bus.Sets, set)
	return a, nil
}

// known returns nil for the 0 by which the analysis says that it has no value.
func known[T int | int64](v T) *T {
	if v == 0 {
		return nil
	}
	return &v
}

func (f *Fitted) listMessages(bus *fttanalysis.Bus, bounds []Bound, first *ftt.Analysis) {
	for place, m := range f.messages() {
		message := fttanalysis.Message{Name: f.Names[place], Bytes: int(m.GetDataBytes()), TimeNs: m.GetTimeNs(), BoundNs: known(bounds[place].Response)}
		i := place - len(f.Bus.GetStreams())
		if i < 0 {
			bus.Streams = append(bus.Streams, message)
			continue
		}
		e := f.Bus.GetEvents()[i]
		bus.Events = append(bus.Events, fttanalysis.Event{
			Message: message, Class: f.keys.Events[i].Class, IntervalNs: known(e.GetIntervalNs()), DeadlineNs: known(e.GetDeadlineNs()),
			Queue: int(e.GetQueue()), Buffers: known(bounds[place].Buffers), FormulaNs: known(first.Events[i].Published),
		})
	}
}
