package channel_test

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/dut/internal/protocol/channel"
	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/property"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func protocols() []pb.ChannelProtocol {
	return []pb.ChannelProtocol{unreliable, perObject, perBlock, windowed, asynchronous}
}

func TestEachObjectComesOnceAndWholeOrFails(t *testing.T) {
	const count = 12
	property.Check(t, func(t *rapid.T) {
		config := &pb.Channels{PacketBytes: rapid.Int32Range(8, 40).Draw(t, "packet")}
		for range rapid.IntRange(1, 3).Draw(t, "channels") {
			config.Channels = append(config.Channels, &pb.Channel{
				Protocol: rapid.SampledFrom(protocols()).Draw(t, "protocol"), TimeoutNs: timeout,
				ObjectBytes: rapid.Uint32Range(1, 200).Draw(t, "object"), BlockBytes: rapid.Uint32Range(0, 70).Draw(t, "block"),
				Window: rapid.Uint32Range(1, 6).Draw(t, "window"), Queue: rapid.Uint32Range(1, 4).Draw(t, "queue"),
				Retries: rapid.Uint32Range(0, 8).Draw(t, "retries"), SharedRetries: rapid.Bool().Draw(t, "shared"),
				Priority: rapid.Uint32Range(0, 2).Draw(t, "priority"), FailsOver: rapid.Bool().Draw(t, "fails over"),
			})
		}
		w := newWorld(t, rapid.Uint64().Draw(t, "seed"), config)
		w.loss, w.duplication = rapid.SampledFrom([]float64{0, 0.05, 0.3, 0.7, 1}).Draw(t, "loss"), rapid.SampledFrom([]float64{0, 0.4}).Draw(t, "duplication")
		w.jitter, w.refusal = rapid.SampledFrom([]int64{0, timeout / 3, 20 * timeout}).Draw(t, "jitter"), rapid.SampledFrom([]float64{0, 0, 0.2, 1}).Draw(t, "refusal")
		var links []*link
		for id, c := range config.GetChannels() {
			l, written := w.open(id), 0
			l.onDone = func() {
				for written < count && !l.writer.Full() {
					written++
					l.writer.Write(object(written-1, int(c.GetObjectBytes())))
				}
			}
			l.onEvent = func(e channel.Event) {
				if e != channel.Closed && (e != channel.Silent || len(l.outcomes) < count) {
					l.reader.Read()
				}
			}
			l.reader.Read()
			links = append(links, l)
		}
		for _, l := range links {
			l.onDone()
		}
		if quiet := w.run(1e10); !quiet && w.refusal < 1 {
			t.Fatal("the channels never came to rest")
		}
		for id, l := range links {
			l.judge(t, count, config.GetChannels()[id].GetProtocol() != unreliable, w.loss+w.refusal == 0 && w.jitter == 0)
		}
	})
}

// judge holds a channel to its promises, after count writes.
func (l *link) judge(t *rapid.T, count int, reliable, sound bool) {
	if len(l.outcomes) != count || !slices.Contains(l.events, channel.Silent) {
		t.Fatalf("a channel hangs: %d outcomes, and the events %v", len(l.outcomes), l.events)
	}
	came, last := make([]bool, count), -1
	for _, got := range l.objects {
		number := int(got[0])
		if !bytes.Equal(got, object(number, len(got))) || number <= last && reliable {
			t.Fatalf("object %d is damaged, or came after %d", number, last)
		}
		came[number], last = true, number
	}
	for number, ok := range l.outcomes {
		if ok && !came[number] && reliable {
			t.Fatalf("object %d was acknowledged, and never came", number)
		}
		if sound && (!ok || !came[number]) {
			t.Fatalf("object %d failed on a sound network", number)
		}
	}
}

func TestPacketsOnASoundNetwork(t *testing.T) {
	for name, c := range map[string]struct {
		packet            int32
		channel           *pb.Channel
		out, back, first  int
		roundTripsToWrite int64
	}{
		"8 bytes are one CAN frame":  {8, &pb.Channel{Protocol: unreliable, ObjectBytes: 8}, 1, 0, 8, 0},
		"6 bytes and a header":       {8, &pb.Channel{Protocol: perObject, ObjectBytes: 6}, 1 + 1, 1, 8, 1},
		"per object":                 {100, &pb.Channel{Protocol: perObject, ObjectBytes: 2000, BlockBytes: 64}, 32 + 1, 1, 3 + 64, 1},
		"per block":                  {100, &pb.Channel{Protocol: perBlock, ObjectBytes: 2000, BlockBytes: 64}, 32 + 1, 32, 3 + 64, 32},
		"blocks of 13 packets":       {8, &pb.Channel{Protocol: perBlock, ObjectBytes: 130, BlockBytes: 64}, 13 + 13 + 1 + 1, 3, 8, 3},
		"windowed":                   {100, &pb.Channel{Protocol: windowed, ObjectBytes: 2000, BlockBytes: 64, Window: 8}, 32 + 1, 32, 3 + 64, 4},
		"half a megabyte across CAN": {8, &pb.Channel{Protocol: perBlock, ObjectBytes: 500_000, BlockBytes: 1000}, 125_000 + 1, 500, 8, 500},
	} {
		w := newWorld(t, 0, one(c.packet, c.channel))
		l, want, doneAt := w.open(0), object(7, int(c.channel.GetObjectBytes())), int64(-1)
		l.onDone = func() { doneAt = w.now }
		l.reader.Read()
		l.writer.Write(want)
		if !w.run(1e9) || len(l.objects) != 1 || !bytes.Equal(l.objects[0], want) {
			t.Fatalf("%s: the events are %v", name, l.events)
		}
		out, back := w.hosts[0].sent, w.hosts[1].sent
		if len(out) != c.out || len(back) != c.back || len(out[0].Payload) != c.first || doneAt != 2*transit*c.roundTripsToWrite {
			t.Errorf("%s: %d packets out, the first of %d bytes, and %d back; done at %d", name, len(out), len(out[0].Payload), len(back), doneAt)
		}
	}
}

func TestWhoWaitsForTheReader(t *testing.T) {
	for protocol, want := range map[pb.ChannelProtocol]int{perObject: 0, perBlock: 0, windowed: 0, asynchronous: 1} {
		w := newWorld(t, 0, one(20, &pb.Channel{Protocol: protocol, ObjectBytes: 50, Retries: 9, Window: 2}))
		l := w.open(0)
		l.writer.Write(object(0, 50))
		if w.run(5 * timeout); len(l.outcomes) != want {
			t.Errorf("%v: before any read, the outcomes are %v", protocol, l.outcomes)
		}
		l.reader.Read()
		if w.run(1e9); !slices.Equal(l.outcomes, []bool{true}) || len(l.objects) != 1 {
			t.Errorf("%v: the outcomes are %v, and the events %v", protocol, l.outcomes, l.events)
		}
	}
}

func TestLosses(t *testing.T) {
	type events = []channel.Event
	delivered := events{channel.Received, channel.Closed}
	for name, c := range map[string]struct {
		channel *pb.Channel
		// Which packets are lost, counted from 1 in each direction. The object is three blocks.
		out, back []int
		ok        bool
		events    events
	}{
		"the last acknowledgement":  {&pb.Channel{Protocol: perBlock, Retries: 1}, nil, []int{3}, true, delivered},
		"no retries":                {&pb.Channel{Protocol: perBlock}, []int{2}, nil, false, events{channel.Abandoned}},
		"the abort too":             {&pb.Channel{Protocol: perBlock}, []int{2, 3}, nil, false, events{channel.Silent}},
		"a retry for each block":    {&pb.Channel{Protocol: perBlock, Retries: 1}, []int{1, 3}, nil, true, delivered},
		"one retry for all":         {&pb.Channel{Protocol: perBlock, Retries: 1, SharedRetries: true}, []int{1, 3}, nil, false, events{channel.Abandoned}},
		"a part of each of 2 tries": {&pb.Channel{Protocol: perObject, Retries: 1}, []int{1, 5}, nil, true, delivered},
	} {
		c.channel.ObjectBytes, c.channel.BlockBytes = 30, 10
		w := newWorld(t, 0, one(20, c.channel))
		w.drops = func(from int, _ role.Packet) bool {
			return slices.Contains([][]int{c.out, c.back}[from], len(w.hosts[from].sent))
		}
		l := w.open(0)
		l.reader.Read()
		l.writer.Write(object(0, 30))
		if !w.run(1e9) || !slices.Equal(l.outcomes, []bool{c.ok}) || !slices.Equal(l.events, c.events) {
			t.Errorf("%s: the outcomes are %v, and the events %v", name, l.outcomes, l.events)
		}
	}
}

func TestAnOutageLongerThanTheNumbersReach(t *testing.T) {
	w := newWorld(t, 0, one(8, &pb.Channel{Protocol: perObject, ObjectBytes: 6}))
	l := w.open(0)
	l.onEvent = func(e channel.Event) {
		if e == channel.Abandoned {
			l.reader.Read()
		}
	}
	const objects = 1<<14 + 1 // the last would have the number of the first
	for i := range objects {
		if w.loss = 1; i == 0 || i == objects-1 {
			w.loss = 0
			l.reader.Read()
		}
		l.writer.Write(object(i/(objects-1), 6))
		w.run(w.now + 3*timeout)
	}
	if len(l.objects) != 2 || !bytes.Equal(l.objects[1], object(1, 6)) || !l.outcomes[objects-1] {
		t.Errorf("the reader has %v", l.objects)
	}
}

func TestFailOver(t *testing.T) {
	w := newWorld(t, 0, one(20, &pb.Channel{Protocol: windowed, ObjectBytes: 100, Window: 2, Retries: 2, FailsOver: true}))
	w.drops = func(_ int, p role.Packet) bool { return !p.Second && w.now > 2*transit } // in the middle of the first object
	l := w.open(0)
	for i := range 2 {
		l.reader.Read()
		l.writer.Write(object(i, 100))
		w.run(w.now + 3*timeout + 20*transit)
	}
	if !slices.Equal(l.outcomes, []bool{true, true}) || len(l.objects) != 2 || l.writer.Failovers != 1 {
		t.Errorf("the outcomes are %v, after %d fail-overs", l.outcomes, l.writer.Failovers)
	}
}

func TestTheHighestPriorityGoesFirst(t *testing.T) {
	config := &pb.Channels{PacketBytes: 20}
	for _, priority := range []uint32{1, 3, 2} {
		config.Channels = append(config.Channels, &pb.Channel{Protocol: unreliable, ObjectBytes: 20, BlockBytes: 10, TimeoutNs: timeout, Priority: priority})
	}
	w := newWorld(t, 0, config)
	w.refusal = 1
	for id := range 3 {
		w.open(id).writer.Write(object(id, 20))
	}
	w.refusal = 0
	w.run(1e9)
	var got []int
	for _, p := range w.hosts[0].sent {
		got = append(got, p.Priority)
	}
	if !slices.Equal(got, []int{3, 3, 2, 2, 1, 1}) {
		t.Errorf("the priorities went in the order %v", got)
	}
}

// post is an Env that keeps its packets, in memory that it reuses.
type post struct {
	role.Env
	packets [64][]byte
	count   int
}

func (*post) Now() int64                 { return 0 }
func (*post) SetTimer(role.Timer, int64) {}
func (*post) CancelTimer(role.Timer)     {}

func (p *post) Send(packet role.Packet) role.Sent {
	p.packets[p.count] = append(p.packets[p.count][:0], packet.Payload...)
	p.count++
	return role.Sent{OK: true}
}

func (p *post) deliver(to *channel.Device) {
	for _, packet := range p.packets[:p.count] {
		to.Frame(role.Frame{Payload: packet})
	}
	p.count = 0
}

func TestNothingIsAllocated(t *testing.T) {
	for _, protocol := range protocols() {
		config := one(30, &pb.Channel{Protocol: protocol, ObjectBytes: 100, Window: 2, Queue: 2})
		config.Token = new(uint32(9))
		a, _ := channel.NewDevice(config, 0)
		b, _ := channel.NewDevice(config, 0)
		var out, back post
		a.Start(&out)
		b.Start(&back)
		received, data := 0, object(0, 100)
		writer, reader := a.Writer(0, 0, func(bool) {}), b.Reader(0, 0, func(_ channel.Event, object []byte) { received += len(object) })
		allocations := testing.AllocsPerRun(99, func() {
			reader.Read()
			for writer.Write(data); out.count > 0; back.deliver(a) {
				out.deliver(b)
			}
		})
		if allocations > 0 || received != 100*len(data) {
			t.Errorf("%v: %v allocations an object, and %d bytes came", protocol, allocations, received)
		}
	}
}

// FuzzFrames holds that no frames make either end panic, or leave a writer without an outcome.
func FuzzFrames(f *testing.F) {
	f.Add(uint8(3), []byte{0, 0, 0, 1, 2, 3, 4, 5, 0x40, 0, 0, 0, 0, 0, 0, 0, 0x80, 0, 0})
	f.Fuzz(func(t *testing.T, protocol uint8, frames []byte) {
		w := newWorld(t, 0, one(8, &pb.Channel{Protocol: protocols()[protocol%5], ObjectBytes: 23, BlockBytes: 7, Window: 2, Retries: 1}))
		l := w.open(0)
		l.reader.Read()
		l.writer.Write(object(0, 23))
		for frame := range slices.Chunk(frames, 8) {
			w.hosts[0].Frame(role.Frame{Payload: frame})
			w.hosts[1].Frame(role.Frame{Payload: frame})
		}
		if !w.run(1e9) || len(l.outcomes) != 1 {
			t.Errorf("the outcomes are %v", l.outcomes)
		}
	})
}
