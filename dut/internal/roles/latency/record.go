// Package latency holds the roles that time frames, edges and wake-ups.
package latency

import (
	"github.com/hilbench/hilbench/dut/internal/pace"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// recorder is the base of every latency role.
type recorder struct{ role.Base }

func (r *recorder) record(seq uint64, point pb.Point, value int64, flags stamp.Flags) {
	r.Env.Record(stamp.Record{Seq: seq, Point: stamp.Point(point), Value: value, Flags: flags})
}

// recordRelease records a release and the send that it led to. Back to back
// there is no schedule to be late for, so the due instant is left out.
func (r *recorder) recordRelease(p *pace.Pacer, release pace.Release, sent role.Sent) {
	if !p.BackToBack() {
		r.record(release.Seq, pb.Point_POINT_DUE, release.Due, flagIf(sent.Held, stamp.Stalled))
	}
	flags := sent.Flags | flagIf(release.Warmup, stamp.Warmup) | flagIf(!sent.OK, stamp.Failed)
	r.record(release.Seq, pb.Point_POINT_SENT, sent.At, flags)
}

// Left records a transmit stamp. Frames are tagged with their sequence number.
func (r *recorder) Left(l role.Left) { r.record(l.Tag, pb.Point_POINT_LEFT, l.At, 0) }

func flagIf(condition bool, flag stamp.Flags) stamp.Flags {
	if condition {
		return flag
	}
	return 0
}
