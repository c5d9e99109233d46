package transfer

import (
	"errors"

	"github.com/hilbench/hilbench/dut/internal/protocol/channel"
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Writer writes objects, with a gap after each write has returned.
type Writer struct {
	role.Base
	device *channel.Device
	flows  []*flow
}

// flow is the objects of one channel.
type flow struct {
	*role.Base
	writer *channel.Writer
	timer  role.Timer
	object []byte
	gap    int64
	// count is 0 for a flow that is not timed and has no end.
	count, written, ended uint32
	blocked               bool
	repeats, failovers    int64 // as last recorded
}

// NewWriter builds the role.
func NewWriter(config *pb.ObjectWriter) (*Writer, error) {
	device, err := newDevice(config.GetChannels())
	if err != nil {
		return nil, err
	}
	channels := config.GetChannels().GetChannels()
	if len(config.GetGapsNs()) != len(channels) {
		return nil, errors.New("each channel needs a gap")
	}
	w := &Writer{device: device}
	for i, c := range channels {
		f := &flow{Base: &w.Base, timer: role.Timer(i), object: make([]byte, c.GetObjectBytes()), gap: config.GetGapsNs()[i]}
		f.writer, w.flows = device.Writer(i, 0, f.done), append(w.flows, f)
	}
	w.flows[0].count = config.GetCount()
	return w, nil
}

// Start schedules the first writes.
func (w *Writer) Start(env role.Env) {
	w.Env = env
	w.device.Start(env)
	for _, f := range w.flows {
		env.SetTimer(f.timer, env.Now())
	}
}

// Timer writes an object, or serves the channels.
func (w *Writer) Timer(id role.Timer, now int64) {
	if id == deviceTimer {
		w.device.Timer(now)
	} else {
		w.flows[id].write()
	}
}

// Frame takes an answer.
func (w *Writer) Frame(f role.Frame) { w.device.Frame(f) }

func (f *flow) write() {
	if f.blocked = f.writer.Full(); f.blocked {
		return
	}
	fill(f.object, f.written)
	if f.count > 0 {
		record(f.Env, pb.TransferPoint_TRANSFER_POINT_WRITTEN, uint64(f.written), f.Env.Now())
	}
	f.written++
	f.writer.Write(f.object)
	if !f.writer.Rendezvous() {
		f.goOn(f.Env.Now() + f.gap)
	}
}

func (f *flow) goOn(at int64) {
	if f.count == 0 || f.written < f.count {
		f.Env.SetTimer(f.timer, at)
	}
}

func (f *flow) done(ok bool) {
	now := f.Env.Now()
	if f.writer.Rendezvous() {
		f.goOn(now + f.gap)
	} else if f.blocked {
		f.goOn(now)
	}
	if f.blocked = false; f.count == 0 {
		return
	}
	if f.repeats != f.writer.Repeats || f.failovers != f.writer.Failovers {
		f.repeats, f.failovers = f.writer.Repeats, f.writer.Failovers
		record(f.Env, pb.TransferPoint_TRANSFER_POINT_REPEATS, 0, f.repeats)
		record(f.Env, pb.TransferPoint_TRANSFER_POINT_FAILOVERS, 0, f.failovers)
	}
	point := pb.TransferPoint_TRANSFER_POINT_GIVEN_UP
	if ok {
		point = pb.TransferPoint_TRANSFER_POINT_DONE
	}
	record(f.Env, point, uint64(f.ended), now)
	if f.ended++; f.ended == f.count {
		f.Env.Finish()
	}
}
