package control

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/hilbench/hilbench/dut/internal/protocol/channel"
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// A sample is 32 bits of its number, the set-point and the output under
// control. A command is 16 bits of that number and the input, which leaves room
// in a CAN frame for any protocol's header. Values are float32.
const (
	sampleChannel, sampleBytes   = 0, 12
	commandChannel, commandBytes = 1, 6
)

// ends are one node's ends of a loop's two channels. An object that finds its
// channel full waits, until a newer one takes its place.
type ends struct {
	device  *channel.Device
	writer  *channel.Writer
	reader  *channel.Reader
	newest  []byte
	waiting bool
}

func (e *ends) open(config *pb.Channels, writes int, received func(object []byte)) (err error) {
	list := config.GetChannels()
	if len(list) != 2 || list[sampleChannel].GetObjectBytes() != sampleBytes || list[commandChannel].GetObjectBytes() != commandBytes {
		return errors.New("a loop needs a channel for its samples and one for its commands")
	}
	if e.device, err = channel.NewDevice(config, channelTimer); err != nil {
		return err
	}
	e.newest = make([]byte, list[writes].GetObjectBytes())
	e.writer = e.device.Writer(writes, 0, func(bool) {
		if e.waiting {
			e.write()
		}
	})
	e.reader = e.device.Reader(1-writes, 0, func(event channel.Event, object []byte) {
		if event == channel.Received {
			received(object)
		}
		if event != channel.Closed {
			e.reader.Read()
		}
	})
	return nil
}

func (e *ends) start(env role.Env) {
	e.device.Start(env)
	e.reader.Read()
}

// write sends what has been put in newest.
func (e *ends) write() {
	if e.waiting = e.writer.Full(); !e.waiting {
		e.writer.Write(e.newest)
	}
}

func putValue(b []byte, v float64) { binary.LittleEndian.PutUint32(b, math.Float32bits(float32(v))) }

func valueOf(b []byte) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(b))) }

// overChannels sends samples and takes commands as objects.
type overChannels struct {
	overLink
	ends
	last    role.Frame // without its payload
	command [1]float64
}

func newOverChannels(p *Plant) (*overChannels, error) {
	o := &overChannels{overLink: overLink{plant: p}}
	if p.inputs != 1 {
		return nil, errors.New("a channel carries the command of one input")
	}
	return o, o.open(p.config.GetChannels().GetChannels(), sampleChannel, o.received)
}

// offer enters a sample that the channel has no room for as sent: that it gets no command is the network's doing.
func (o *overChannels) offer(sample message, late int64) {
	p := o.plant
	o.noteLateness(sample.time+late, late)
	sent, ok := sample.time, late/(p.period*int64(p.every)) < maxBurst
	if ok {
		binary.LittleEndian.PutUint32(o.newest, uint32(sample.seq))
		putValue(o.newest[4:], sample.values[0])
		putValue(o.newest[8:], sample.values[1])
		sent = p.Env.Now() - p.origin
		o.write()
	}
	p.enter(sent, ok, drawFate(p.config.GetImpairment(), p.Env.Rand()))
}

func (o *overChannels) frame(f role.Frame) {
	o.last = role.Frame{At: f.At, Seen: f.Seen, Flags: f.Flags}
	o.device.Frame(f)
}

func (o *overChannels) received(object []byte) {
	p, incident := o.plant, pb.Incident_INCIDENT_NOT_FINITE
	if o.command[0] = valueOf(object[2:]); within(o.command[:], math.MaxFloat64) {
		newest := p.ledger.end - 1
		age := uint16(newest) - binary.LittleEndian.Uint16(object)
		incident = o.take(message{seq: newest - uint64(age), values: o.command[:]}, o.last)
	}
	p.note(incident, 1)
}

// ChannelController answers the samples that come by a channel.
type ChannelController struct {
	role.Base
	ends
	law      *law
	interval int64
	sample   [2]float64
}

// NewChannelController builds the role.
func NewChannelController(config *pb.Controller) (*ChannelController, error) {
	l, err := newLaw(config.GetLaw())
	if err != nil {
		return nil, err
	}
	c := &ChannelController{law: l, interval: config.GetChannels().GetIntervalNs()}
	return c, c.open(config.GetChannels().GetChannels(), commandChannel, c.received)
}

// Start begins to read.
func (c *ChannelController) Start(env role.Env) { c.start(env) }

// Timer serves the channels.
func (c *ChannelController) Timer(_ role.Timer, now int64) { c.device.Timer(now) }

// Frame takes a packet.
func (c *ChannelController) Frame(f role.Frame) { c.device.Frame(f) }

func (c *ChannelController) received(object []byte) {
	held := c.law.held.seq
	seq := held + uint64(int32(binary.LittleEndian.Uint32(object)-uint32(held)))
	if c.sample = [2]float64{valueOf(object[4:]), valueOf(object[8:])}; !within(c.sample[:], math.MaxFloat64) {
		return
	}
	if command, ok := c.law.answer(message{seq: seq, time: int64(seq) * c.interval, values: c.sample[:]}); ok {
		binary.LittleEndian.PutUint16(c.newest, uint16(command.seq))
		putValue(c.newest[2:], command.values[0])
		c.write()
	}
}
