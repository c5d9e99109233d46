package ethernet

import (
	"fmt"
	"net"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/frame"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// cable moves the test's thread, which ends with it, into a namespace with the interfaces near and far.
func cable(t *testing.T) {
	runtime.LockOSThread()
	if unix.Unshare(unix.CLONE_NEWNET) != nil {
		t.Skip("this test needs root")
	}
	var core unix.CPUSet // on one core, frames keep their order
	must(t, unix.SchedGetaffinity(0, &core))
	for i := 0; core.Count() > 1; i++ {
		core.Clear(i)
	}
	must(t, unix.SchedSetaffinity(0, &core))
	_ = os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0)
	must(t, netlink.LinkAdd(&netlink.Veth{LinkAttrs: netlink.LinkAttrs{Name: "near", TxQLen: -1, Flags: net.FlagUp}, PeerName: "far"}))
	for _, name := range []string{"far", "near"} {
		for range 10_000 {
			l, err := netlink.LinkByName(name)
			must(t, err)
			if must(t, netlink.LinkSetUp(l)); l.Attrs().OperState == netlink.OperUp {
				break
			}
			time.Sleep(time.Millisecond)
		}
	}
}

func open(t *testing.T, name string, config *pb.Link) *Link {
	nic, err := net.InterfaceByName(name)
	must(t, err)
	l, err := Open(config, nic)
	must(t, err)
	t.Cleanup(func() { must(t, l.Close()) })
	return l
}

// drain reads up to the frame "end".
func drain(t *testing.T, l *Link) (heard []string) {
	var f role.Frame
	for deadline := time.Now().Add(10 * time.Second); time.Now().Before(deadline); {
		got, err := l.Receive(&f)
		if must(t, err); got && string(f.Payload) == "end" {
			return heard
		} else if got {
			heard = append(heard, fmt.Sprintf("%x %s", f.Type, f.Payload))
		}
	}
	t.Fatalf("the last frame did not come after %q", heard)
	return nil
}

func TestTypesGroupsAndForeignFrames(t *testing.T) {
	cable(t)
	const rt, ptp, load = frame.RealTimeEtherType, frame.PTPEtherType, frame.BulkEtherType
	group := []byte{1, 0x1b, 0x19, 0, 0, 0}
	for _, stamps := range []pb.Stamps{pb.Stamps_STAMPS_UNSPECIFIED, pb.Stamps_STAMPS_KERNEL} {
		for _, pcp := range []*uint32{nil, new(uint32(5))} {
			all := []uint32{rt, ptp, load}
			sender := open(t, "near", &pb.Link{EtherTypes: all, Group: group, Stamps: stamps, Pcp: pcp})
			sibling := open(t, "near", &pb.Link{EtherTypes: all, HearsAll: true, Stamps: stamps})
			one := open(t, "far", &pb.Link{EtherTypes: []uint32{ptp}, Group: group, Stamps: stamps})
			two := open(t, "far", &pb.Link{EtherTypes: []uint32{ptp, rt}, Stamps: stamps})
			hearing := open(t, "far", &pb.Link{EtherTypes: []uint32{rt, ptp}, HearsAll: true, Stamps: stamps})
			must(t, sender.Connect([]*pb.Address{one.Address(), {Mac: []byte{2, 0, 0, 0, 0, 9}}}))
			for _, p := range []role.Packet{
				{To: role.Everyone, Payload: []byte("all")}, {To: role.Everyone, Type: ptp, Payload: []byte("sync")}, {Payload: []byte("direct")},
				{To: 1, Payload: []byte("another's")}, {To: 1, Type: load, Payload: []byte("private")}, {Type: ptp, Payload: []byte("end")},
			} {
				_, err := sender.Send(p)
				must(t, err)
			}
			got := [][]string{drain(t, one), drain(t, two), drain(t, hearing)}
			_, err := one.Send(role.Packet{To: role.Everyone, Payload: []byte("end")})
			must(t, err)
			got = append(got, drain(t, sender), drain(t, sibling))
			both := []string{"1100 all", "88f7 sync", "1100 direct"}
			if diff := cmp.Diff([][]string{{"88f7 sync"}, both, append(both, "88b6 "), nil, nil}, got); diff != "" {
				t.Errorf("%v, tagged %v (-want +got):\n%s", stamps, pcp != nil, diff)
			}
			if _, err := sender.Send(role.Packet{Type: 0x0800}); err == nil {
				t.Error("an IP frame was sent")
			}
			var f role.Frame
			packet := role.Packet{To: role.Everyone, Type: ptp, Payload: []byte("x")}
			if n := testing.AllocsPerRun(20, func() { _, _ = sender.Send(packet); _, _ = hearing.Receive(&f) }); n > 0 {
				t.Errorf("%v allocations for a frame", n)
			}
		}
	}
	if joined, _ := os.ReadFile("/proc/thread-self/net/dev_mcast"); strings.Count(string(joined), "011b19000000") != 2 {
		t.Errorf("both interfaces should be in the group:\n%s", joined)
	}
}
