package other

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/hilbench/hilbench/internal/rip"
	"github.com/hilbench/hilbench/internal/rip/wire"
)

// pass sends the next frame, and returns the packet that it completes.
func pass(t *testing.T, queues *Queues, r *Rebuilder, room int, now int64) (etherType uint16, packet []byte) {
	q := queues.Next()
	etherType, payload := q.Peek()
	if len(payload) > room {
		t.Fatalf("%d bytes do not fit %d", len(payload), room)
	}
	payload = bytes.Clone(payload)
	if q.Pop(); etherType != wire.TypeFragment {
		return etherType, payload
	}
	f, _ := wire.ParseFragment(append(payload, 0, 0, 0))
	return r.Add(f, now).Open()
}

func TestPacketsAreRebuiltExactlyAndThoseOfTheClocksGoFirst(t *testing.T) {
	const clocks, data = 1, 2
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		room := LeastRoom + random.IntN(1<<random.IntN(11))
		queues, rebuilder := NewQueues(2, room), NewRebuilder(2)
		waiting := map[uint16][][]byte{}
		for step := 0; step < 200 || queues.Next() != nil; step++ {
			if step < 200 && random.IntN(8) == 0 {
				etherType, q := uint16(data), &queues.Data
				if random.IntN(3) == 0 {
					etherType, q = clocks, &queues.Clocks
				}
				packet := make([]byte, 1+random.IntN(rip.LongestPayload))
				for i := range packet {
					packet[i] = byte(random.Uint32())
				}
				if q.Add(etherType, packet, 0) {
					waiting[etherType] = append(waiting[etherType], packet)
				}
			}
			if queues.Next() == nil {
				continue
			}
			if etherType, packet := pass(t, queues, rebuilder, room, 0); etherType != 0 {
				if !bytes.Equal(packet, waiting[etherType][0]) || etherType == data && len(waiting[clocks]) > 0 {
					t.Fatalf("room %d: a packet changed, or went out of turn", room)
				}
				waiting[etherType] = waiting[etherType][1:]
			}
		}
		if len(waiting[clocks])+len(waiting[data]) > 0 {
			t.Fatalf("room %d: a packet never came", room)
		}
	}
}

func TestAPacketThatLacksAFragmentOrWaitsTooLongIsDropped(t *testing.T) {
	queues, rebuilder := NewQueues(1, 108), NewRebuilder(1)
	for i := range 3 {
		queues.Data.Add(1, bytes.Repeat([]byte{byte(i)}, 298), 0) // three fragments
	}
	var came []byte
	for frame, now := range []int64{0, 0, 0, 0, patience + 1, patience + 1, 3 * patience, 4 * patience, 5 * patience} {
		if frame == 1 {
			queues.Data.Pop()
		} else if _, packet := pass(t, queues, rebuilder, 108, now); packet != nil {
			came = append(came, packet[0])
		}
	}
	if !bytes.Equal(came, []byte{2}) {
		t.Errorf("packets %v came", came)
	}
}
