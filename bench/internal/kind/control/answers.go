package control

import (
	"fmt"
	"strings"

	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// A controller has stopped where the run ends in a silence of at least so many
// samples, and so many times longer than any that it came back from.
const (
	leastSilence  = 10
	silenceFactor = 3
)

// answers turns what became of each sample into latencies, and keeps account of the controller.
type answers struct {
	table           *runfolder.Table
	start, interval int64

	offered stamp.Record
	next    uint64
	before  runfolder.Sample // the latency of the sample before

	sent, answered, late, discarded uint64
	// silence counts the unanswered samples since the last answer.
	silence, longestSilence uint64
	silentFrom              int64
}

func (a *answers) take(record stamp.Record) {
	switch point := pb.ControlPoint(record.Point); point {
	case pb.ControlPoint_CONTROL_POINT_OFFERED:
		a.offered = record
	case pb.ControlPoint_CONTROL_POINT_APPLIED, pb.ControlPoint_CONTROL_POINT_DISCARDED,
		pb.ControlPoint_CONTROL_POINT_UNANSWERED, pb.ControlPoint_CONTROL_POINT_UNSENT:
		if record.Seq != a.offered.Seq {
			return
		}
		for a.next < record.Seq {
			a.add(runfolder.Sample{Flags: runfolder.Dropped})
		}
		a.add(a.latency(point, record))
	}
}

func (a *answers) latency(point pb.ControlPoint, record stamp.Record) runfolder.Sample {
	if point == pb.ControlPoint_CONTROL_POINT_UNSENT {
		return runfolder.Sample{Flags: runfolder.Dropped}
	}
	a.sent++
	if point == pb.ControlPoint_CONTROL_POINT_UNANSWERED {
		if a.silence++; a.silence == 1 {
			a.silentFrom = int64(record.Seq) * a.interval
		}
		return runfolder.Sample{Flags: runfolder.Lost}
	}
	a.answered, a.longestSilence, a.silence = a.answered+1, max(a.longestSilence, a.silence), 0
	if point == pb.ControlPoint_CONTROL_POINT_DISCARDED {
		a.discarded++
		return runfolder.Sample{Flags: runfolder.Lost}
	}
	sample := runfolder.Sample{Value: record.Value - a.offered.Value}
	if record.Flags&stamp.TimedOut != 0 {
		sample.Flags |= runfolder.Late
		a.late++
	}
	if record.Flags&stamp.Reordered != 0 {
		sample.Flags |= runfolder.Reordered
	}
	if record.Flags&stamp.Stalled != 0 {
		sample.Flags |= runfolder.Stalled
	}
	return sample
}

func (a *answers) add(latency runfolder.Sample) {
	due := int64(a.next) * a.interval
	jitter, delay := runfolder.Sample{Flags: latency.Flags &^ runfolder.Late}, latency
	if latency.Flags.HasValue() {
		delay.Value += a.offered.Value - due
		if a.next > 0 && a.before.Flags.HasValue() {
			jitter.Value = latency.Value - a.before.Value
		} else {
			jitter.Flags = runfolder.MissingStamp
		}
	}
	a.table.Add(a.start+due, latency, jitter, delay)
	a.before = latency
	a.next++
}

// missed returns the share of the samples sent whose command was not in force by the timeout.
func (a *answers) missed() float64 {
	return float64(a.sent-a.answered+a.discarded+a.late) / float64(max(a.sent, 1))
}

// judge names what the controller did wrong. Of the samples without an answer, dropped are the bench's fault.
func (a *answers) judge(out results, who string, timeout units.Duration, incidents map[pb.Incident]int64, dropped uint64) {
	unanswered, expired := a.sent-a.answered, incidents[pb.Incident_INCIDENT_EXPIRED]
	total, kinds := rubbish(incidents)
	stopped := a.silence >= leastSilence && a.silence > silenceFactor*a.longestSilence
	switch {
	case dropped > 0:
		out.warnf(pb.Effect_EFFECT_INCONCLUSIVE, "the plant's socket had no room for %d frames, so %d unanswered samples cannot be charged to %s", dropped, unanswered, who)
	case a.sent > 0 && a.answered == 0 && len(incidents) == 0:
		out.warnf(pb.Effect_EFFECT_FAIL, "%s never answered: all %d samples are lost. Is it running, and does it answer from the port that it listens on?", who, a.sent)
	case a.sent > 0 && a.answered == 0:
		out.warnf(pb.Effect_EFFECT_FAIL, "%s never answered with a command that could be used: all %d samples are lost", who, a.sent)
	case stopped && total+expired > 0:
		out.warnf(pb.Effect_EFFECT_FAIL, "%s gave no command that could be used from %v on: %d of %d samples are lost", who, units.Duration(a.silentFrom), unanswered, a.sent)
	case stopped:
		out.warnf(pb.Effect_EFFECT_FAIL, "%s stopped answering at %v: it died, or the path to it did. %d of %d samples got no answer",
			who, units.Duration(a.silentFrom), unanswered, a.sent)
	case unanswered > 0:
		out.warnf(pb.Effect_EFFECT_UNSPECIFIED, "%d of %d samples got no answer from %s, up to %d in a row", unanswered, a.sent, who, max(a.longestSilence, a.silence))
	}
	if a.late > 0 {
		out.warnf(pb.Effect_EFFECT_UNSPECIFIED, "%s answered late, or the path held its frames up: %d of %d commands took longer than the timeout, %v", who, a.late, a.sent, timeout)
	}
	if expired > 0 {
		out.warnf(pb.Effect_EFFECT_UNSPECIFIED, "%s answered too late, or the path held its frames up: %d commands came after the plant had given them up as lost", who, expired)
	}
	if total > 0 {
		out.warnf(pb.Effect_EFFECT_UNSPECIFIED, "%s sent %d frames of rubbish, which the plant ignored: %s", who, total, kinds)
	}
	if n := incidents[pb.Incident_INCIDENT_NOT_FINITE]; n > 0 {
		out.warnf(pb.Effect_EFFECT_FAIL, "%s gave NaN or infinity as its command %d times", who, n)
	}
}

// rubbish counts the frames that were no command, and lists what was wrong with them.
func rubbish(incidents map[pb.Incident]int64) (total int64, kinds string) {
	var parts []string
	for _, kind := range []struct {
		incident pb.Incident
		text     string
	}{
		{pb.Incident_INCIDENT_NOT_A_FRAME, "too short or not beginning with HB"},
		{pb.Incident_INCIDENT_WRONG_TYPE, "of the wrong type (a command is type 2)"},
		{pb.Incident_INCIDENT_WRONG_SESSION, "of another session"},
		{pb.Incident_INCIDENT_WRONG_COUNT, "without one value for each input"},
		{pb.Incident_INCIDENT_UNKNOWN_SEQUENCE, "for a sample that was never sent"},
		{pb.Incident_INCIDENT_NOT_FINITE, "with NaN or infinity"},
		{pb.Incident_INCIDENT_DUPLICATE, "for a sample that had its answer"},
	} {
		if n := incidents[kind.incident]; n > 0 {
			total, parts = total+n, append(parts, fmt.Sprint(n, " ", kind.text))
		}
	}
	return total, strings.Join(parts, ", ")
}
