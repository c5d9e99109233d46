package udp

import (
	"net"
	"runtime"
	"testing"
	"time"

	"github.com/hilbench/hilbench/dut/internal/role"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func TestABatchArrivesAsItsFramesWithoutAllocation(t *testing.T) {
	lo, err := net.InterfaceByName("lo")
	if err != nil {
		t.Skip("this test needs the loopback interface")
	}
	for _, segmented := range []bool{false, true} {
		var ends [2]*Link
		for i := range ends {
			if ends[i], err = Open(&pb.Link{Kind: pb.LinkKind_LINK_KIND_UDP, Bulk: true}, lo); err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = ends[i].Close() })
		}
		if err := ends[0].Connect([]*pb.Address{ends[1].Address()}); err != nil {
			t.Fatal(err)
		}
		if segmented {
			ends[0].SegmentBatches()
		}
		// So many frames of this size are more than one datagram holds.
		const size, frames = 8000, 10
		batch := role.Batch{Payloads: make([]byte, size*frames), Size: size}
		for i := range frames {
			batch.Payloads[i*size] = byte(i)
		}
		var f role.Frame
		deadline := time.Now().Add(time.Minute)
		allocations := testing.AllocsPerRun(20, func() {
			if _, sent, err := ends[0].SendBatch(batch); sent != frames || err != nil {
				t.Fatalf("segmented %v: sent %d frames: %v", segmented, sent, err)
			}
			seen := 0
			for seen != 1<<frames-1 {
				switch ok, err := ends[1].Receive(&f); {
				case err != nil || time.Now().After(deadline):
					t.Fatalf("segmented %v: received the frames %b: %v", segmented, seen, err)
				case ok:
					seen |= 1 << f.Payload[0]
				default:
					runtime.Gosched()
				}
			}
		})
		if allocations > 0 {
			t.Errorf("segmented %v: %v allocations a batch", segmented, allocations)
		}
	}
}
