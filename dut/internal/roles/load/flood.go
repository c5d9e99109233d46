// Package load holds the roles that send frames in bulk and count them.
package load

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/dut/internal/roles/numbered"
	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// All in ns.
const (
	// reportEvery is how often the roles record their progress.
	reportEvery = 10_000_000
	// retryAfter is short enough that a 10 Gb/s port does not run dry.
	retryAfter = 10_000
	// patience outlasts the longest back-off on a hub.
	patience = 5_000_000_000
)

var errBlocked = errors.New("the port has taken no frame for 5 s: check the cable, and the flow control of the device")

// Flood sends frames at an even rate, or flat out.
//
// It makes up for at most one batch. Further behind, after a stall or at a full
// port, it lets the schedule slip: a long burst would overflow a device that
// can take the rate, and so blame it for the sender's fault. The records give
// the rate that was reached.
type Flood struct {
	role.Base
	config   *pb.Flood
	batcher  role.Batcher // nil where the driver has none
	payloads []byte
	// Frame number n is due at base + (n − baseSeq) × gap.
	gap     float64
	base    int64
	baseSeq uint64

	sent, count uint64
	end         int64
	// passed is the first frame of the newest batch.
	passed   stamp.Record
	reported int64
	// refusedAt is when the port last had no room, while refused is set.
	refused            bool
	refusedAt, blocked int64
}

// NewFlood builds the role.
func NewFlood(config *pb.Flood) (*Flood, error) {
	payload, err := numbered.NewPayload(config.GetToken(), config.GetPayloadBytes())
	f := &Flood{config: config, payloads: bytes.Repeat(payload, role.MaxBatch), count: math.MaxUint64, end: math.MaxInt64}
	if config.GetCount() > 0 {
		f.count = config.GetCount()
	}
	if rate := config.GetFramesPerSecond(); rate >= 1e-3 {
		f.gap = 1e9 / rate
	} else if rate != 0 {
		return nil, fmt.Errorf("a rate of %g frames a second is too low", rate)
	}
	return f, err
}

// Start schedules the first frame.
func (f *Flood) Start(env role.Env) {
	f.Env, f.base = env, env.Now()
	f.batcher, _ = env.(role.Batcher)
	f.passed = record(pb.LoadPoint_LOAD_POINT_PASSED, 0, f.base)
	if duration := f.config.GetDurationNs(); duration > 0 {
		f.end = f.base + duration
	}
	env.SetTimer(0, f.base)
}

// Timer sends the frames that are due.
func (f *Flood) Timer(_ role.Timer, now int64) {
	if now >= f.end { // one more frame tells the sink that it is the last
		f.count = min(f.count, f.sent+1)
	}
	if f.refused {
		f.blocked += now - f.refusedAt
	}
	owed := f.owed(now)
	at, taken := f.send(owed)
	f.refused, f.refusedAt = taken < owed, at
	if taken > 0 {
		f.passed.Seq, f.passed.Value = f.sent, at
		f.sent += uint64(taken)
		if f.passed.Seq == 0 || at-f.reported >= reportEvery || f.sent == f.count {
			f.report()
		}
	}
	switch {
	case f.sent == f.count:
		f.Env.Record(record(pb.LoadPoint_LOAD_POINT_TOTAL, 0, int64(f.sent)))
		f.Env.Finish()
	case !f.refused:
		f.Env.SetTimer(0, f.due())
	case now-f.passed.Value > patience+int64(f.gap):
		f.Env.Fail(errBlocked)
	default:
		f.Env.SetTimer(0, at+retryAfter)
	}
}

func (f *Flood) due() int64 { return f.base + int64(float64(f.sent-f.baseSeq)*f.gap) }

// owed returns how many frames to send now.
func (f *Flood) owed(now int64) int {
	owed := uint64(role.MaxBatch)
	if f.gap > 0 {
		if behind := float64(now-f.due()) / f.gap; behind < role.MaxBatch {
			owed = 1 + uint64(max(behind, 0))
		} else {
			f.base, f.baseSeq = now-int64((role.MaxBatch-1)*f.gap), f.sent
		}
	}
	return int(min(owed, f.count-f.sent))
}

func (f *Flood) send(frames int) (at int64, taken int) {
	size := int(f.config.GetPayloadBytes())
	for i := range frames {
		seq := f.sent + uint64(i)
		numbered.Header{Seq: seq, Last: seq == f.count-1}.Put(f.payloads[i*size:][:size])
	}
	batch := role.Batch{Payloads: f.payloads[:frames*size], Size: size}
	if f.batcher == nil {
		return role.SendEach(f.Env, batch)
	}
	return f.batcher.SendBatch(batch)
}

func (f *Flood) report() {
	f.reported = f.passed.Value
	f.Env.Record(f.passed)
	f.Env.Record(record(pb.LoadPoint_LOAD_POINT_BLOCKED, 0, f.blocked))
}

func record(point pb.LoadPoint, seq uint64, value int64) stamp.Record {
	return stamp.Record{Point: stamp.Point(point), Seq: seq, Value: value}
}
