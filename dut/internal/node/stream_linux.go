package node

import (
	"context"
	"time"

	"github.com/hilbench/hilbench/internal/clock"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	drainEvery = 100 * time.Millisecond
	// drainSoon follows a drain of more than one message, so that a fast task's ring never gets near full.
	drainSoon = 10 * time.Millisecond
	// restSettle is how far into a rest the timed threads are asleep.
	restSettle = 1500 * time.Microsecond
	// chunkRecords keeps a message far below gRPC's limit.
	chunkRecords = 1 << 14
)

// stream sends the task's records until it has ended. A message's records
// are valid until send returns.
func (t *task) stream(ctx context.Context, send func(*pb.StreamResponse) error) error {
	var through int64
	var sent, sentBefore uint64
	for {
		var outcome *pb.Outcome
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-t.ended:
			outcome = t.outcome
		case <-time.After(t.untilDrain(sent - sentBefore)):
		}
		// In this order, so that no drop is reported with a time from before it.
		dropped, published := t.ring.Dropped(), t.ring.Through()
		pending := t.ring.Pending()
		sentBefore = sent
		for readings := t.readings(sent); ; readings = nil {
			block := t.ring.Peek(min(pending, chunkRecords))
			pending -= block.Len()
			message := &pb.StreamResponse{Records: block, FirstRecord: sent, RecordsDropped: dropped, NowNs: clock.Now(), Clocks: readings}
			if pending == 0 {
				through, message.Outcome = published, outcome
			}
			message.ThroughNs = through
			if err := send(message); err != nil {
				return err
			}
			t.ring.Discard(block.Len())
			sent += uint64(block.Len())
			if pending == 0 {
				break
			}
		}
		if outcome != nil {
			return nil
		}
	}
}

// readings returns those for a message. The first is repeated until records have
// gone with it, since a message without any may be forgotten before it is delivered.
func (t *task) readings(sent uint64) []*pb.ClockReading {
	first := t.firstReading.Load()
	switch {
	case first == nil:
		return nil
	case sent == 0:
		return []*pb.ClockReading{first, t.readClocks()}
	}
	return []*pb.ClockReading{t.readClocks()}
}

// untilDrain takes the number of records in the last drain.
func (t *task) untilDrain(records uint64) time.Duration {
	switch now := clock.Now(); {
	case t.rests.Rest > 0:
		return time.Duration(t.rests.Next(now)-now) + restSettle
	case records > chunkRecords:
		return drainSoon
	}
	return drainEvery
}
