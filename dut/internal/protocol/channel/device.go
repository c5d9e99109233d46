// Package channel carries objects between two roles, over any link.
//
// The protocol half of a channel, a Writer and a Reader, cuts each object into
// blocks, and has them acknowledged and repeated. The Device, which a role's
// channels share, sends them as packets that fit the link, the highest priority
// first. Like a role, none of them blocks, and none allocates once it is built.
// docs/channels.md describes the protocols.
package channel

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	never = math.MaxInt64
	// burst is how many packets are sent before the driver may look for frames again.
	burst = 32
	// A link that has no room is tried again after a time that doubles between these, in ns.
	leastPause, mostPause = 10_000, 1_000_000
)

// end is a Writer or a Reader, as the Device sees it.
type end interface {
	// pending reports whether it has a packet to send, and for which link.
	pending() (second, ok bool)
	// next appends that packet, and sent says that the link took it.
	next(b []byte) []byte
	sent()
	receive(h header, data []byte, second bool)
	// deadline is when expire has something to do.
	deadline() int64
	expire()
}

type slot struct {
	format
	end  end // nil until it is opened
	peer int
}

// Device is the half of a role's channels that they share. The role passes it
// Start, every frame, and its timer.
type Device struct {
	env    role.Env
	timer  role.Timer
	slots  []slot
	token  []byte
	packet []byte
	now    int64
	// depth counts the calls under way, since an end's callback can call an end.
	depth int
	// turn is the last channel that sent. Those of one priority take turns.
	turn  int
	pause int64
}

// NewDevice checks the channels. The device has the given timer of the role to itself.
func NewDevice(config *pb.Channels, timer role.Timer) (*Device, error) {
	d := &Device{timer: timer}
	if config != nil && config.Token != nil {
		d.token = binary.BigEndian.AppendUint32(nil, config.GetToken())
	}
	channels, size := len(config.GetChannels()), int(config.GetPacketBytes())
	if channels < 1 || channels > maxChannels {
		return nil, fmt.Errorf("a link carries 1 to %d channels, not %d", maxChannels, channels)
	}
	if least := minPacket + len(d.token); size < least || size > maxPacket {
		return nil, fmt.Errorf("a packet of %d bytes is outside %d to %d", size, least, maxPacket)
	}
	for id, c := range config.GetChannels() {
		f, err := newFormat(c, id, channels, size-len(d.token))
		if err != nil {
			return nil, fmt.Errorf("channel %d: %w", id, err)
		}
		d.slots = append(d.slots, slot{format: f})
	}
	d.packet = append(make([]byte, 0, size), d.token...)
	return d, nil
}

// Start comes before any use of an end.
func (d *Device) Start(env role.Env) { d.env = env }

// Frame hands a frame to its channel, and ignores one that has none.
func (d *Device) Frame(f role.Frame) {
	if len(f.Payload) <= len(d.token) || string(f.Payload[:len(d.token)]) != string(d.token) {
		return
	}
	packet := f.Payload[len(d.token):]
	id := int(packet[0]) >> (8 - idBits(len(d.slots)))
	if id >= len(d.slots) || d.slots[id].end == nil {
		return
	}
	if h, data, ok := d.slots[id].parse(packet); ok {
		d.enter(f.Seen)
		d.slots[id].end.receive(h, data, f.Second)
		d.leave()
	}
}

// Timer acts on the timeouts that have passed, and goes on sending.
func (d *Device) Timer(now int64) {
	d.enter(now)
	for i := range d.slots {
		if e := d.slots[i].end; e != nil && e.deadline() <= d.now {
			e.expire()
		}
	}
	d.leave()
}

func (d *Device) enter(now int64) {
	d.now = max(d.now, now)
	d.depth++
}

// leave sends and sets the timer, at the end of the outermost call.
func (d *Device) leave() {
	if d.depth == 1 {
		wake := d.pump()
		for i := range d.slots {
			if e := d.slots[i].end; e != nil {
				wake = min(wake, e.deadline())
			}
		}
		if wake == never {
			d.env.CancelTimer(d.timer)
		} else {
			d.env.SetTimer(d.timer, wake)
		}
	}
	d.depth--
}

// pump sends what is pending, and returns when to go on.
func (d *Device) pump() (wake int64) {
	var firstFull, secondFull bool
	for range burst {
		s, second := d.choose(firstFull, secondFull)
		switch {
		case s == nil && (firstFull || secondFull):
			d.pause = min(max(2*d.pause, leastPause), mostPause)
			return d.now + d.pause
		case s == nil:
			return never
		}
		sent := d.env.Send(role.Packet{To: s.peer, Payload: s.end.next(d.packet), Priority: int(s.GetPriority()), Second: second})
		d.now = max(d.now, sent.At)
		switch {
		case sent.OK:
			d.turn, d.pause = int(s.id), 0
			s.end.sent()
		case second:
			secondFull = true
		default:
			firstFull = true
		}
	}
	return d.now
}

// choose returns the channel of the highest priority that has a packet for a link with room.
func (d *Device) choose(firstFull, secondFull bool) (best *slot, onSecond bool) {
	for i := range d.slots {
		s := &d.slots[(d.turn+1+i)%len(d.slots)]
		if s.end == nil || best != nil && s.GetPriority() <= best.GetPriority() {
			continue
		}
		if second, ok := s.end.pending(); ok && (second && !secondFull || !second && !firstFull) {
			best, onSecond = s, second
		}
	}
	return best, onSecond
}
