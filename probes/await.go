package probes

import (
	"time"

	"periph.io/x/conn/v3/gpio"
)

// Await consumes edges up to the first of the wanted kind, and reports whether
// it came in time. A negative timeout waits for ever. It is WaitForEdge for
// pins that are EdgeSources, and not for the timed path.
func Await(source EdgeSource, wanted gpio.Edge, timeout time.Duration) bool {
	if wanted == gpio.NoEdge {
		return false
	}
	defer source.Disarm()
	for start := time.Now(); ; {
		fd := source.Arm()
		e, ok, err := source.NextEdge()
		left := timeout - time.Since(start)
		switch {
		case err != nil:
			return false
		case ok && (wanted == gpio.BothEdges || e.Rising == (wanted == gpio.RisingEdge)):
			return true
		case ok:
		case timeout < 0:
			awaitReadable(fd, time.Second)
		case left > 0:
			awaitReadable(fd, min(left, time.Second))
		default:
			return false
		}
	}
}
