package realtime

import (
	"testing"

	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/probes"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestMarkersBracketTheirStamps(t *testing.T) {
	const frames, minute = 50, 60e9
	d := pair(t, pb.Stamps_STAMPS_UNSPECIFIED, pb.Wait_WAIT_SPIN,
		&pb.Role{Role: &pb.Role_Ping{Ping: &pb.Ping{Schedule: &pb.Schedule{Count: frames}, PayloadBytes: 18, Answered: true, TimeoutNs: minute, LingerNs: minute}}},
		&pb.Role{Role: &pb.Role_Echo{Echo: &pb.Echo{Answer: true}}})
	// The test watches the wire in the drivers' place.
	sends, receipts := d[1].Inputs[0], d[0].Inputs[0]
	d[0].Inputs, d[0].Markers = nil, &pb.Markers{Send: new(int32(0))}
	d[1].Inputs, d[1].Markers = nil, &pb.Markers{Receive: new(int32(0))}
	d[1].Role.Start((*env)(d[1]))
	d[0].Role.Start((*env)(d[0]))
	for !d[0].done {
		d[0].turn()
		d[1].turn()
	}
	// The echo sends its answer while it handles the frame, so its own send stamp lies within its marker too.
	for i, marker := range []*probes.Watcher{sends, receipts} {
		d[i].Ring.Publish(0)
		records, pulses := d[i].Ring.Peek(d[i].Ring.Pending()), 0
		for n := range records.Len() {
			if r := records.At(n); r.Point == stamp.Point(pb.Point_POINT_SENT) {
				rise, _, _ := marker.Poll()
				fall, _, _ := marker.Poll()
				if pulses++; !rise.Rising || r.Value < rise.At || fall.At < r.Value {
					t.Fatalf("driver %d: frame %d was sent at %d, and marked by %+v and %+v", i, r.Seq, r.Value, rise, fall)
				}
			}
		}
		if _, more, _ := marker.Poll(); more || pulses != frames {
			t.Errorf("driver %d marked %d frames, and has more edges: %v", i, pulses, more)
		}
	}
}
