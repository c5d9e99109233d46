package channel_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hilbench/hilbench/dut/internal/protocol/channel"
	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	unreliable   = pb.ChannelProtocol_CHANNEL_PROTOCOL_UNRELIABLE
	perObject    = pb.ChannelProtocol_CHANNEL_PROTOCOL_PER_OBJECT
	perBlock     = pb.ChannelProtocol_CHANNEL_PROTOCOL_PER_BLOCK
	windowed     = pb.ChannelProtocol_CHANNEL_PROTOCOL_WINDOWED
	asynchronous = pb.ChannelProtocol_CHANNEL_PROTOCOL_ASYNCHRONOUS

	never   = math.MaxInt64
	transit = 10 // ns
	timeout = 100_000
)

// world is two devices and a network that can do anything but change a frame.
type world struct {
	now    int64
	hosts  [2]*host
	flying []flying
	random *rand.Rand

	loss, duplication, refusal float64
	jitter                     int64
	// drops, where it is set, is asked about each packet that a host sends.
	drops func(from int, p role.Packet) bool
}

type flying struct {
	at    int64
	to    int
	frame role.Frame
}

type host struct {
	role.Env
	*channel.Device
	world *world
	index int
	wake  int64
	sent  []role.Packet
}

type fataler interface{ Fatal(args ...any) }

func newWorld(t fataler, seed uint64, config *pb.Channels) *world {
	w := &world{random: rand.New(rand.NewPCG(seed, 0))}
	for i := range w.hosts {
		device, err := channel.NewDevice(config, 0)
		if err != nil {
			t.Fatal(err)
		}
		w.hosts[i] = &host{Device: device, world: w, index: i, wake: never}
		device.Start(w.hosts[i])
	}
	return w
}

func (h *host) Now() int64                      { return h.world.now }
func (h *host) SetTimer(_ role.Timer, at int64) { h.wake = at }
func (h *host) CancelTimer(role.Timer)          { h.wake = never }

func (h *host) Send(p role.Packet) role.Sent {
	w := h.world
	if w.random.Float64() < w.refusal {
		return role.Sent{At: w.now}
	}
	p.Payload = slices.Clone(p.Payload)
	h.sent = append(h.sent, p)
	for again := w.drops == nil || !w.drops(h.index, p); again; again = w.random.Float64() < w.duplication {
		if w.random.Float64() >= w.loss {
			at := w.now + transit + w.random.Int64N(w.jitter+1)
			place, _ := slices.BinarySearchFunc(w.flying, at+1, func(f flying, at int64) int { return int(min(max(f.at-at, -1), 1)) })
			w.flying = slices.Insert(w.flying, place, flying{at, 1 - h.index, role.Frame{Payload: p.Payload, Seen: at, Second: p.Second}})
		}
	}
	return role.Sent{At: w.now, OK: true}
}

// run goes on until an instant, and reports whether nothing is left to happen.
func (w *world) run(until int64) (quiet bool) {
	for {
		h := w.hosts[0]
		if w.hosts[1].wake < h.wake {
			h = w.hosts[1]
		}
		switch {
		case len(w.flying) > 0 && w.flying[0].at <= min(h.wake, until):
			f := w.flying[0]
			w.now, w.flying = f.at, w.flying[1:]
			w.hosts[f.to].Frame(f.frame)
		case h.wake <= until:
			w.now, h.wake = max(w.now, h.wake), never
			h.Timer(w.now)
		default:
			w.now = until
			return h.wake == never && len(w.flying) == 0
		}
	}
}

// link is both ends of a channel, from host 0 to host 1, and what they have told.
type link struct {
	writer   *channel.Writer
	reader   *channel.Reader
	outcomes []bool
	objects  [][]byte
	events   []channel.Event
	// onDone and onEvent are called after what has come is noted.
	onDone  func()
	onEvent func(channel.Event)
}

func (w *world) open(id int) *link {
	l := &link{onDone: func() {}, onEvent: func(channel.Event) {}}
	l.writer = w.hosts[0].Writer(id, 0, func(ok bool) { l.outcomes = append(l.outcomes, ok); l.onDone() })
	l.reader = w.hosts[1].Reader(id, 0, func(e channel.Event, object []byte) {
		if l.events = append(l.events, e); e == channel.Received {
			l.objects = append(l.objects, slices.Clone(object))
		}
		l.onEvent(e)
	})
	return l
}

func object(number, size int) []byte {
	b := make([]byte, size)
	random := rand.New(rand.NewPCG(uint64(number), 1))
	for i := range b {
		b[i] = byte(random.Uint32())
	}
	b[0] = byte(number)
	return b
}

func one(packet int32, c *pb.Channel) *pb.Channels {
	c.TimeoutNs = timeout
	return &pb.Channels{PacketBytes: packet, Channels: []*pb.Channel{c}}
}
