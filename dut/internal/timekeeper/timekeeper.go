// Package timekeeper reads a node's other clocks against its monotonic one, and
// asks chrony or ptp4l how well the time is kept. It never adjusts a clock.
package timekeeper

import (
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// patience is how long a daemon has to answer.
const patience = 3 * time.Second

var errSilent = errors.New("no answer")

// Daemons says where a node's time daemons listen. One without an address is not asked.
type Daemons struct {
	// Chrony is the HOST:PORT of its command socket.
	Chrony string
	// PTP4L is the path of its management socket.
	PTP4L     string
	PTPDomain uint8
}

// ask prefers ptp4l where it runs. It also returns the interface whose clock is kept, which is empty for the system clock.
func (d Daemons) ask() (*pb.Keeper, string, error) {
	if d == (Daemons{}) {
		return nil, "", errors.New("it is set to ask no time daemon")
	}
	ptpErr := errors.New("not asked")
	if d.PTP4L != "" {
		keeper, clockOf, err := askPTP4L(d.PTP4L, d.PTPDomain)
		if ptpErr = err; !errors.Is(err, errSilent) {
			return keeper, clockOf, err
		}
	}
	chronyErr := errors.New("not asked")
	if d.Chrony != "" {
		keeper, err := askChrony(d.Chrony)
		if chronyErr = err; !errors.Is(err, errSilent) {
			return keeper, "", err
		}
	}
	return nil, "", fmt.Errorf("no time daemon answers (ptp4l at %q: %w; chrony at %q: %w)", d.PTP4L, ptpErr, d.Chrony, chronyErr)
}

// silent keeps only the system's own words of a socket's error.
func silent(err error) error {
	if cause, ok := errors.AsType[*os.SyscallError](err); ok {
		return fmt.Errorf("%w: %w", errSilent, cause.Err)
	}
	return errSilent
}

// exchange sends a request, and returns the first datagram that answers it.
func exchange(conn net.Conn, request []byte, answers func([]byte) bool) ([]byte, error) {
	err := conn.SetDeadline(time.Now().Add(patience))
	if err == nil {
		_, err = conn.Write(request)
	}
	for reply := make([]byte, 1500); err == nil; {
		var n int
		if n, err = conn.Read(reply); err == nil && answers(reply[:n]) {
			return reply[:n], nil
		}
	}
	return nil, silent(err)
}
