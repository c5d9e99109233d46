package node

import (
	"time"

	"google.golang.org/grpc"

	"github.com/hilbench/hilbench/internal/clock"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	drainEvery = 100 * time.Millisecond
	// restSettle is how far into a rest the timed threads are asleep.
	restSettle = 1500 * time.Microsecond
	// chunkRecords keeps a message far below gRPC's limit.
	chunkRecords = 1 << 14
)

// stream sends the task's records until it has ended.
func (t *task) stream(out grpc.ServerStreamingServer[pb.StreamResponse]) error {
	var through int64
	for {
		var outcome *pb.Outcome
		select {
		case <-out.Context().Done():
			return out.Context().Err()
		case <-t.ended:
			outcome = t.outcome
		case <-time.After(t.untilDrain()):
		}
		published := t.ring.Through()
		for pending := t.ring.Pending(); ; {
			block := t.ring.Peek(min(pending, chunkRecords))
			pending -= block.Len()
			message := &pb.StreamResponse{Records: block, RecordsDropped: t.ring.Dropped(), NowNs: clock.Now()}
			if pending == 0 {
				through, message.Outcome = published, outcome
			}
			message.ThroughNs = through
			// Send has encoded the message when it returns, so the ring can have its room back.
			if err := out.Send(message); err != nil {
				return err
			}
			t.ring.Discard(block.Len())
			if pending == 0 {
				break
			}
		}
		if outcome != nil {
			return nil
		}
	}
}

func (t *task) untilDrain() time.Duration {
	if t.rests.Rest == 0 {
		return drainEvery
	}
	now := clock.Now()
	return time.Duration(t.rests.Next(now)-now) + restSettle
}
