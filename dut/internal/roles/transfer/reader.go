package transfer

import (
	"github.com/hilbench/hilbench/dut/internal/protocol/channel"
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// reportEvery is how often a flow that is not timed records its progress, in ns.
const reportEvery = 10_000_000

// Reader always has a read under way on each channel. It ends once the last timed object needs no more answers.
type Reader struct {
	role.Base
	device  *channel.Device
	readers []*channel.Reader

	count             uint32
	answered, hasLast bool

	untimed  uint64
	reported int64
}

// NewReader builds the role.
func NewReader(config *pb.ObjectReader) (*Reader, error) {
	device, err := newDevice(config.GetChannels())
	if err != nil {
		return nil, err
	}
	channels := config.GetChannels().GetChannels()
	r := &Reader{device: device, count: config.GetCount(), answered: channels[0].GetProtocol() != pb.ChannelProtocol_CHANNEL_PROTOCOL_UNRELIABLE}
	for i := range channels {
		r.readers = append(r.readers, device.Reader(i, 0, func(e channel.Event, object []byte) { r.event(i, e, object) }))
	}
	return r, nil
}

// Start begins to read.
func (r *Reader) Start(env role.Env) {
	r.Env = env
	r.device.Start(env)
	for _, reader := range r.readers {
		reader.Read()
	}
}

// Timer serves the channels.
func (r *Reader) Timer(_ role.Timer, now int64) { r.device.Timer(now) }

// Frame takes a packet.
func (r *Reader) Frame(f role.Frame) { r.device.Frame(f) }

func (r *Reader) event(id int, e channel.Event, object []byte) {
	timed := id == 0 && r.count > 0
	switch {
	case e == channel.Closed:
		if timed && r.hasLast {
			r.Env.Finish()
		}
		return
	case e != channel.Received:
	case timed:
		r.check(object)
	default:
		r.untimed++
		if now := r.Env.Now(); r.untimed == 1 || now-r.reported >= reportEvery {
			r.reported = now
			record(r.Env, pb.TransferPoint_TRANSFER_POINT_PROGRESS, r.untimed, now)
		}
	}
	r.readers[id].Read()
}

func (r *Reader) check(object []byte) {
	now := r.Env.Now()
	number, whole := verify(object)
	if !whole || number >= r.count {
		record(r.Env, pb.TransferPoint_TRANSFER_POINT_DAMAGED, 0, now)
		return
	}
	record(r.Env, pb.TransferPoint_TRANSFER_POINT_READ, uint64(number), now)
	if r.hasLast = r.hasLast || number == r.count-1; r.hasLast && !r.answered {
		r.Env.Finish()
	}
}
