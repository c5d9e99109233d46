package ftt

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/ftt"
	"github.com/hilbench/hilbench/internal/ftt/timetable"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// mostListed bounds the entries of a note.
const mostListed = 8

// history is what the master has made of the timetable. A master that takes over can repeat some of it.
type history struct {
	periods  []period
	verdicts []verdict
}

type period struct {
	place int
	from  int64 // a cycle
	terms timetable.Terms
}

type verdict struct {
	// first is a place among the changes, and culprit among the messages.
	first, culprit int
	cycle          int64
	reason         ftt.Reason
}

func (h *history) take(point pb.FttPoint, place int, cycle, value int64) {
	if point == pb.FttPoint_FTT_POINT_PERIOD {
		h.periods = append(h.periods, period{place, cycle, timetable.Terms(value)})
	} else if !slices.ContainsFunc(h.verdicts, func(v verdict) bool { return v.first == place }) {
		h.verdicts = append(h.verdicts, verdict{place, int(value >> 8), cycle, ftt.Reason(value)})
	}
}

func (h *history) changed() bool {
	return slices.ContainsFunc(h.verdicts, func(v verdict) bool { return v.reason == ftt.Admitted })
}

// held returns the terms that each of so many streams has had while it was present.
func (h *history) held(streams int) [][]timetable.Terms {
	held := make([][]timetable.Terms, streams)
	for _, p := range h.periods {
		if p.place < streams && p.terms != 0 && !slices.Contains(held[p.place], p.terms) {
			held[p.place] = append(held[p.place], p.terms)
		}
	}
	return held
}

func (l *ledger) time(cycles int64) units.Duration {
	return units.Duration(cycles * l.Bus.GetCycleNs())
}

func listed(items []string) string {
	if len(items) > mostListed {
		items = append(items[:mostListed:mostListed], fmt.Sprintf("and %d more", len(items)-mostListed))
	}
	return strings.Join(items, "; ")
}

// periodFigure is a stream's last period. Its note has the others.
func (l *ledger) periodFigure(place int) *pb.Figure {
	var last int64
	var steps []string
	for _, p := range l.history.periods {
		if p.place != place || p.terms.Period() == last {
			continue
		}
		text := "absent"
		if last = p.terms.Period(); last > 0 {
			text = l.time(last).String()
		}
		if p.from > 0 {
			text += " from " + l.time(p.from).String()
		}
		steps = append(steps, text)
	}
	f := &pb.Figure{Name: figurePeriod}
	if last > 0 {
		f.Value = new(float64(l.time(last)))
	}
	if len(steps) != 1 || strings.Contains(steps[0], " from ") {
		f.Note = cmp.Or(listed(steps), "absent")
	}
	return f
}

// reserved returns the share of the bus that the streams have at their last periods.
func (l *ledger) reserved() (share float64) {
	for place, s := range l.Bus.GetStreams() {
		if period := l.periodFigure(place).GetValue(); period > 0 {
			share += float64(s.GetMessage().GetTimeNs()) / period
		}
	}
	return share
}

// storePeriods draws the periods in force, where they changed. An absent stream's is 0.
func (l *ledger) storePeriods() {
	trace := &pb.Trace{Step: l.session.Step, Labels: l.session.Labels, Repeat: uint32(l.part.Repeat)}
	now, moves := make([]float64, len(l.Bus.GetStreams())), map[int]bool{}
	for _, p := range l.history.periods {
		moves[p.place] = moves[p.place] || p.from > 0
	}
	var places []int
	for place := range now {
		if moves[place] {
			places, trace.Signals = append(places, place), append(trace.Signals, &pb.Signal{Name: "period of " + l.Names[place], Unit: "ms"})
		}
	}
	if len(places) == 0 {
		return
	}
	stored, from := l.session.Folder.NewTrace(trace), int64(0)
	// Each stretch has a row at both ends, so that it is drawn level.
	stretch := func(until int64) {
		var row []float64
		for _, place := range places {
			row = append(row, now[place])
		}
		stored.Add(int64(l.time(from)), row...)
		stored.Add(int64(l.time(until))-1, row...)
		from = until
	}
	for _, p := range l.history.periods {
		if p.from > from {
			stretch(p.from)
		}
		if p.place < len(now) {
			now[p.place] = 1000 * l.time(p.terms.Period()).Seconds()
		}
	}
	stretch(max(l.Bus.GetCycles(), from+1))
}

// changeFigures count the requests, each of which is the changes of one cycle.
func (l *ledger) changeFigures() []*pb.Figure {
	var admitted, refused []string
	for _, v := range l.history.verdicts {
		if v.first >= len(l.Bus.GetChanges()) || v.culprit >= len(l.Names) {
			continue
		}
		asked := l.Bus.GetChanges()[v.first].GetCycle()
		text := "at " + l.time(asked).String()
		switch {
		case v.reason != ftt.Admitted:
			refused = append(refused, fmt.Sprintf("%s, as %s %s", text, l.Names[v.culprit], why(v.reason)))
		case l.plan > 0:
			admitted = append(admitted, fmt.Sprintf("%s, for the plan from %v", text, l.time(v.cycle)))
		case v.cycle > asked:
			admitted = append(admitted, fmt.Sprintf("%s, put off by %v to spare a message that waited", text, l.time(v.cycle-asked)))
		default:
			admitted = append(admitted, text)
		}
	}
	return []*pb.Figure{
		{Name: figureAdmitted, Value: new(float64(len(admitted))), Note: listed(admitted)},
		{Name: figureRefused, Value: new(float64(len(refused))), Note: listed(refused)},
	}
}

// why words the reasons whose details a record does not hold.
func why(reason ftt.Reason) string {
	switch reason {
	case ftt.Unsound:
		return "would have a period outside its range"
	case ftt.Misses:
		return "would miss its deadline"
	case ftt.NotNow:
		return "would miss its deadline during the change"
	default:
		return ftt.Verdict{Reason: reason}.Why()
	}
}
