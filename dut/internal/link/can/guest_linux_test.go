package can

import (
	"encoding/binary"
	"net"
	"strings"
	"testing"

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
