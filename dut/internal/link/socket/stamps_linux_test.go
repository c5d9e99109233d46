package socket

import (
	"encoding/binary"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

// The kernel here loses, repeats and reorders stamps, and a failed send may or may not use up an id.
func TestAStampIsNeverGivenToAnotherFrame(t *testing.T) {
	type pending struct {
		id  uint32
		tag uint64
	}
	property.Check(t, func(t *rapid.T) {
		var s sends
		var queue []pending
		var kernelID uint32
		var tag uint64
		claimed, failed := map[uint64]bool{}, false
		t.Repeat(map[string]func(*rapid.T){
			"send": func(*rapid.T) {
				if tag++; s.uncertain {
					s.restart(int64(tag))
					kernelID = 0
				}
				s.add(tag, int64(tag))
				queue, kernelID = append(queue, pending{kernelID, tag}), kernelID+1
			},
			"fail": func(t *rapid.T) {
				s.uncertain, failed = true, true
				kernelID += rapid.Uint32Range(0, 1).Draw(t, "used")
			},
			"stamp": func(t *rapid.T) {
				if len(queue) == 0 {
					t.Skip()
				}
				i := rapid.IntRange(0, len(queue)-1).Draw(t, "which")
				p := queue[i]
				queue = append(queue[:i], queue[i+1:]...)
				for range 2 { // as on a bridge
					got, ok := s.claim(p.id)
					if ok && (got != p.tag || claimed[got]) || !ok && !failed && !claimed[p.tag] {
						t.Fatalf("frame %d's stamp went to %d, %v", p.tag, got, ok)
					}
					claimed[got] = claimed[got] || ok
				}
			},
		})
	})
}

func controlMessage[T unix.ScmTimestamping | unix.SockExtendedErr](level, kind int32, data T) []byte {
	size := int(unsafe.Sizeof(data))
	b := make([]byte, unix.CmsgSpace(size))
	header := (*unix.Cmsghdr)(unsafe.Pointer(&b[0]))
	header.Level, header.Type = level, kind
	header.SetLen(unix.CmsgLen(size))
	*(*T)(unsafe.Pointer(&b[unix.CmsgLen(0)])) = data
	return b
}

func transmitStamp(origin uint8) []byte {
	return append(controlMessage(unix.SOL_SOCKET, unix.SCM_TIMESTAMPING, unix.ScmTimestamping{Ts: [3]unix.Timespec{{Sec: 2, Nsec: 5}}}),
		controlMessage(unix.SOL_IPV6, unix.IPV6_RECVERR, unix.SockExtendedErr{Origin: origin, Data: 9})...)
}

func TestControlMessages(t *testing.T) {
	if got, want := parseControl(transmitStamp(unix.SO_EE_ORIGIN_TIMESTAMPING)), (ancillary{software: 2_000_000_005, id: 9, hasID: true}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if parseControl(transmitStamp(unix.SO_EE_ORIGIN_ICMP6)).hasID {
		t.Error("an ICMP error was taken for a stamp")
	}
}

func FuzzControlMessages(f *testing.F) {
	f.Add(transmitStamp(unix.SO_EE_ORIGIN_TIMESTAMPING))
	f.Add(binary.NativeEndian.AppendUint64(make([]byte, 8), 1<<63))
	f.Fuzz(func(t *testing.T, data []byte) {
		var aligned [64]uint64
		control := unsafe.Slice((*byte)(unsafe.Pointer(&aligned)), unsafe.Sizeof(aligned))
		control = control[:copy(control, data)]
		if a := parseControl(control); a.hasID && len(control) < unix.CmsgLen(int(unsafe.Sizeof(unix.SockExtendedErr{}))) {
			t.Errorf("an id in %d bytes", len(control))
		}
	})
}

// As the kernel's Documentation/networking/timestamping.rst gives it: the first
// of the three times is the software stamp, the second is unused, and the third is the NIC's.
func TestHardwareStampsAreTheThirdTime(t *testing.T) {
	left := controlMessage(unix.SOL_PACKET, unix.PACKET_TX_TIMESTAMP,
		unix.SockExtendedErr{Errno: uint32(unix.ENOMSG), Origin: unix.SO_EE_ORIGIN_TIMESTAMPING, Info: unix.SCM_TSTAMP_SND, Data: 4})
	s := &stamper{flags: hardwareStamps}
	for want, times := range map[int64][3]unix.Timespec{
		1_800_000_037_000_000_123: {2: {Sec: 1_800_000_037, Nsec: 123}},
		7_000_000_008:             {{Sec: 1, Nsec: 2}, {Sec: 3}, {Sec: 7, Nsec: 8}},
		0:                         {{Sec: 1, Nsec: 2}}, // the NIC missed this frame
	} {
		received := controlMessage(unix.SOL_SOCKET, unix.SCM_TIMESTAMPING, unix.ScmTimestamping{Ts: times})
		if at, ok := s.stampOf(parseControl(received)); at != want || ok != (want != 0) {
			t.Errorf("received: %d, %v; want %d", at, ok, want)
		}
		sent := parseControl(append(received, left...))
		if at, _ := s.stampOf(sent); at != want || !sent.hasID || sent.id != 4 {
			t.Errorf("sent: %+v, want %d for frame 4", sent, want)
		}
	}
}
