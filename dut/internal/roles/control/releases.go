// Package control holds the roles of a control loop: a plant that runs against
// the clock, controllers for it, and the halves of a plant that two nodes share.
//
// A plant lives in plant time, the nanoseconds since its first release was due.
// It is sampled at exact multiples of its period however late its thread wakes,
// and its inputs change at the instants at which commands arrive. It never rests.
package control

import (
	"errors"
	"math"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	releaseTimer role.Timer = iota
	finishTimer
	pinTimer
	fallTimer
	channelTimer
)

// A plant gives up once it is behind the clock by both of these.
const (
	hopelessNs      = 5e9
	hopelessPeriods = 10
)

// releases paces a plant and writes its records.
type releases struct {
	role.Base
	period int64
	count  uint64
	bound  float64
	origin int64  // plant time 0, on the node's clock
	next   uint64 // the release that is due next

	// A flood of rubbish must not fill the ring, so it is recorded as totals.
	incidents [pb.Incident_INCIDENT_PWM_EDGE_MISSED + 1]int64
	unwritten uint32 // a bit for each total that has changed
}

func newReleases(config *pb.Releases) (releases, error) {
	r := releases{period: config.GetPeriodNs(), count: config.GetCount(), bound: config.GetBound()}
	if r.period <= 0 || r.count == 0 || r.count > uint64(math.MaxInt64/4/r.period) || !(r.bound > 0) {
		return r, errors.New("a plant needs a period, a count of releases and a bound")
	}
	return r, nil
}

func (r *releases) start(env role.Env, origin int64) {
	r.Env, r.origin = env, origin
	env.SetTimer(releaseTimer, r.origin)
}

// due returns the plant time of the next release.
func (r *releases) due() int64 { return int64(r.next) * r.period }

func (r *releases) done() bool { return r.next == r.count }

func (r *releases) record(seq uint64, point pb.ControlPoint, value int64, flags stamp.Flags) {
	r.Env.Record(stamp.Record{Seq: seq, Point: stamp.Point(point), Value: value, Flags: flags})
}

// endRow records the signals of the release that was due, and schedules the
// next, unless this was the last or the plant cannot go on.
func (r *releases) endRow(signals []float64, late int64, diverged bool) {
	for i, v := range signals {
		r.record(r.next, pb.ControlPoint_CONTROL_POINT_SIGNAL+pb.ControlPoint(i), int64(math.Float64bits(v)), 0)
	}
	r.record(r.next, pb.ControlPoint_CONTROL_POINT_RELEASED, late, 0)
	r.writeIncidents()
	switch {
	case diverged:
		r.record(r.next, pb.ControlPoint_CONTROL_POINT_DIVERGED, 0, 0)
		r.count = r.next + 1
	case late > hopelessNs && late/r.period >= hopelessPeriods:
		r.record(r.next, pb.ControlPoint_CONTROL_POINT_GAVE_UP, late, 0)
		r.count = r.next + 1
	}
	if r.next++; !r.done() {
		r.Env.SetTimer(releaseTimer, r.origin+r.due())
	}
}

// note counts an incident, and takes noIncident too.
func (r *releases) note(incident pb.Incident, times int64) {
	if incident != noIncident && times > 0 {
		r.incidents[incident] += times
		r.unwritten |= 1 << incident
	}
}

func (r *releases) writeIncidents() {
	for incident := 0; r.unwritten != 0; incident, r.unwritten = incident+1, r.unwritten>>1 {
		if r.unwritten&1 != 0 {
			r.record(uint64(incident), pb.ControlPoint_CONTROL_POINT_INCIDENTS, r.incidents[incident], 0)
		}
	}
}
