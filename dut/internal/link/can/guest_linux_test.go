package can

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/role"
	"github.com/hilbench/hilbench/internal/guest"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func newBus(t *testing.T) *net.Interface {
	guest.Only(t)
	bus := &netlink.GenericLink{LinkAttrs: netlink.LinkAttrs{Name: "vcan7", Flags: net.FlagUp, TxQLen: -1}, LinkType: "vcan"}
	guest.Must(t, netlink.LinkAdd(bus))
	t.Cleanup(func() { guest.Must(t, netlink.LinkDel(bus)) })
	guest.Must(t, netlink.LinkSetUp(bus))
	nic, err := net.InterfaceByName(bus.Name)
	guest.Must(t, err)
	return nic
}

func await(t *testing.T, fd int) {
	ready := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}
	for range 100 {
		if n, _ := unix.Poll(ready, 100); n > 0 {
			return
		}
	}
	t.Fatal("no frame came")
}

func TestGuestFramesOnTheBus(t *testing.T) {
	nic := newBus(t)
	var links []*Link
	for station := range uint32(3) {
		l, err := Open(&pb.Link{Station: station + 1, Priority: 2}, nic)
		guest.Must(t, err)
		t.Cleanup(func() { guest.Must(t, l.Close()) })
		links = append(links, l)
	}
	spy, err := unix.Socket(unix.AF_CAN, unix.SOCK_RAW, unix.CAN_RAW)
	guest.Must(t, err)
	t.Cleanup(func() { guest.Must(t, unix.Close(spy)) })
	guest.Must(t, unix.Bind(spy, &unix.SockaddrCAN{Ifindex: nic.Index}))
	guest.Must(t, links[0].Connect([]*pb.Address{links[1].Address()}))

	for _, c := range []struct {
		data     string
		priority int
		id       uint32
	}{{"8 bytes!", 0, 0x512}, {"abc", 7, 0x012}, {"", 3, 0x412}} {
		if sent, err := links[0].Send(role.Packet{Payload: []byte(c.data), Priority: c.priority}); err != nil || !sent.OK {
			t.Fatal(sent, err)
		}
		await(t, spy)
		await(t, links[1].FD())
		var raw [unix.CAN_MTU]byte
		if _, err := unix.Read(spy, raw[:]); err != nil || binary.NativeEndian.Uint32(raw[:]) != c.id || string(raw[8:][:raw[4]]) != c.data {
			t.Errorf("the bus carried % x (%v), want %q with the identifier %03x", raw, err, c.data, c.id)
		}
		var f role.Frame
		if ok, err := links[1].Receive(&f); !ok || string(f.Payload) != c.data {
			t.Errorf("received %q (%v), want %q", f.Payload, err, c.data)
		}
		if ok, _ := links[2].Receive(&f); ok {
			t.Error("a third station received it too")
		}
	}
	if _, err := links[0].Send(role.Packet{Payload: make([]byte, 9)}); err == nil {
		t.Error("9 bytes were sent")
	}
	if _, err := Open(&pb.Link{}, &net.Interface{Name: "lo", Index: 1}); err == nil || !strings.Contains(err.Error(), "no CAN interface") {
		t.Errorf("on lo: %v", err)
	}
}

func TestGuestOwnIdentifiers(t *testing.T) {
	nic := newBus(t)
	var links []*Link
	for station := range uint32(3) {
		l, err := Open(&pb.Link{Station: station, OwnIdentifiers: true}, nic)
		guest.Must(t, err)
		t.Cleanup(func() { guest.Must(t, l.Close()) })
		links = append(links, l)
	}
	_, err := links[0].Send(role.Packet{To: role.Everyone, Type: 0x7ab, Payload: []byte("abc")})
	guest.Must(t, err)
	var f role.Frame
	for _, l := range links[1:] {
		await(t, l.FD())
		if ok, err := l.Receive(&f); !ok || f.Type != 0x7ab || string(f.Payload) != "abc" {
			t.Errorf("received %+v, %v", f, err)
		}
	}
	if ok, _ := links[0].Receive(&f); ok {
		t.Error("the sender received its own frame")
	}
	if _, err := links[0].Send(role.Packet{Type: 0x800}); err == nil {
		t.Error("an identifier of 12 bits was sent")
	}
}

func TestGuestRoundTripsBetweenTwoNodes(t *testing.T) {
	nic, dir := newBus(t), t.TempDir()
	rig := fmt.Sprintf("paths: [{name: bus, can: true, ports: {a: %s, b: %[1]s}}]\nnodes:\n", nic.Name)
	for i, name := range []string{"a", "b"} {
		address := fmt.Sprint("127.0.0.1:", 7401+i)
		node := exec.Command("benchctl", "node", "--listen", address, "--interface", nic.Name)
		node.Stderr = os.Stderr
		guest.Must(t, node.Start())
		t.Cleanup(func() { _, _ = node.Process.Kill(), node.Wait() })
		for range 300 {
			if conn, err := net.Dial("tcp", address); err == nil {
				guest.Must(t, conn.Close())
				break
			}
			time.Sleep(100 * time.Millisecond)
		}
		rig += fmt.Sprintf("  - {name: %s, address: %q}\n", name, address)
	}
	const suite = "steps: [{kind: round-trip, link: can, size: 8, priority: 3, count: 20, interval: 20ms, timeout: 5s, wait: sleep}]"
	guest.Must(t, os.WriteFile(filepath.Join(dir, "rig.yaml"), []byte(rig), 0o666))
	guest.Must(t, os.WriteFile(filepath.Join(dir, "suite.yaml"), []byte(suite), 0o666))
	run := exec.Command("benchctl", "run", "suite.yaml", "--rig", "rig.yaml", "--json")
	run.Dir, run.Stderr = dir, os.Stderr
	out, err := run.Output()
	var summary struct {
		Series []struct {
			Metric      string
			Count, Lost int
		}
	}
	guest.Must(t, err)
	guest.Must(t, json.Unmarshal(out, &summary))
	for _, s := range summary.Series {
		if s.Metric == "round_trip" && s.Count == 20 && s.Lost == 0 {
			return
		}
	}
	t.Errorf("got %+v, want 20 round trips", summary.Series)
}
