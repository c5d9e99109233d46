package gpiochip

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"

	"github.com/hilbench/hilbench/probes"
)

// Stamped is a Line whose edges the kernel stamps in the interrupt, on
// CLOCK_MONOTONIC. It is a probes.EdgeSource.
type Stamped struct {
	*Line
	wanted gpio.Edge
	events sequence
}

// In claims the line as an input. Only WaitForEdge heeds edge.
func (s *Stamped) In(pull gpio.Pull, edge gpio.Edge) error {
	s.wanted, s.events = edge, sequence{}
	return s.input(pull, flagBothEdges)
}

// NextEdge implements probes.EdgeSource.
func (s *Stamped) NextEdge() (probes.Edge, bool, error) {
	var event unix.GPIOV2LineEvent
	switch _, _, errno := unix.RawSyscall(unix.SYS_READ, uintptr(s.fd), uintptr(unsafe.Pointer(&event)), unsafe.Sizeof(event)); errno {
	case 0:
		return s.events.edge(event), true, nil
	case unix.EAGAIN, unix.EINTR:
		return probes.Edge{}, false, nil
	default:
		return probes.Edge{}, false, errno
	}
}

// Arm implements probes.EdgeSource.
func (s *Stamped) Arm() int { return s.fd }

// Disarm implements probes.EdgeSource.
func (s *Stamped) Disarm() {}

// WaitForEdge implements gpio.PinIn.
func (s *Stamped) WaitForEdge(timeout time.Duration) bool { return probes.Await(s, s.wanted, timeout) }

// sequence finds the edges that are missing between events.
type sequence struct{ number, id uint32 }

func (s *sequence) edge(event unix.GPIOV2LineEvent) probes.Edge {
	missed := event.Line_seqno - s.number - 1
	// Edges too close for an interrupt each get one number, and the kernel
	// reads the direction later. Two alike in a row are all that shows of it.
	if missed == 0 && event.Id == s.id {
		missed = 1
	}
	s.number, s.id = event.Line_seqno, event.Id
	return probes.Edge{At: int64(event.Timestamp_ns), Rising: event.Id == unix.GPIO_V2_LINE_EVENT_RISING_EDGE, Missed: missed}
}
