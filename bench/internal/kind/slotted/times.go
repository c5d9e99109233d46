package slotted

import (
	"fmt"
	"slices"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// storeEpisodes stores each fault's times to detect and recover.
func (l *ledger) storeEpisodes() {
	both := []string{FigureDetect, FigureRecover}
	for number, f := range l.faults {
		e, name := l.episodes.of(uint64(number)), f.name(number)
		if e == nil {
			l.session.WarnOfCase(pb.Effect_EFFECT_INCONCLUSIVE, both, "fault %s never struck: its time, message or frame did not come", name)
			continue
		}
		labels, end, before := []*pb.Label{{Key: "fault", Value: name}}, l.end, "the step's end"
		if e.until != nil {
			end, before = *e.until, "the next fault"
		}
		store := func(name string, to *event, otherwise string) {
			figure := &pb.Figure{Name: name, Unit: pb.Unit_UNIT_NANOSECONDS, Labels: labels}
			if to == nil {
				figure.Note, figure.Exceeds = otherwise+" before "+before, new(float64(end-e.fault.at))
			} else if figure.Value = new(float64(to.at - e.fault.at)); l.start.Common == nil && l.nodes[to.task] != f.Node {
				figure.Note = "across two hosts' clocks"
				l.session.WarnOfCase(pb.Effect_EFFECT_UNSPECIFIED, both, "the nodes share no clock, so a time from a fault on one to its detection or recovery on another can be off by the control network's delay")
			}
			l.store(figure)
		}
		if why, spoils := l.doubt(e, f, name); why != "" {
			l.warnOfFault(labels, spoils, why)
		}
		store(FigureDetect, e.detected, "no alarm")
		if e.detected == nil {
			store(FigureRecover, nil, "no alarm, and so no recovery,")
		} else {
			store(FigureRecover, e.recovered, "no recovery")
		}
	}
}

// doubt returns the gravest thing to be said of a fault's times, or "", and the figures that it spoils.
func (l *ledger) doubt(e *episode, f Fault, name string) (why string, spoils []string) {
	const inconclusive = ", so limits on its times to detect and recover are inconclusive"
	both, noise := []string{FigureDetect, FigureRecover}, l.protocol.byNoise()
	switch {
	case f.movesClock() && f.At != nil && *f.At < l.protocol.Warmup:
		return fmt.Sprintf("fault %s came within the warm-up of %v, in which an offset raises no alarm%s (give a later at, or a shorter warmup)", name, l.protocol.Warmup, inconclusive), both
	// A node's recovery closes all of its alarms at once, so a stray one can hide it, as it can hide the same alarm anew.
	case e.shaky || e.masked && e.recovered == nil:
		return fmt.Sprintf("there were alarms before fault %s, and it is not sure which later ones it caused%s", name, inconclusive), both
	case slices.ContainsFunc(e.sorts, func(a pb.Alarm) bool { return slices.Contains(noise, a) }):
		return fmt.Sprintf("alarms after fault %s can have come from %s%s", name, l.protocol.noise, inconclusive), both
	case e.reopened:
		return fmt.Sprintf("an alarm came back long after the recovery from fault %s, and can have another cause, so limits on its time to recover are inconclusive", name), []string{FigureRecover}
	case e.outlived:
		return fmt.Sprintf("alarms of another sort came long after the recovery from fault %s, and are left out of its times", name), nil
	}
	return "", nil
}

// warnOfFault spoils only the figures that have the fault's labels.
func (l *ledger) warnOfFault(labels []*pb.Label, spoils []string, text string) {
	l.session.Warn(&pb.Warning{Step: l.session.Step, Labels: slices.Concat(l.session.Labels, labels), Spoils: spoils, Text: l.session.OfCase(text)})
}
