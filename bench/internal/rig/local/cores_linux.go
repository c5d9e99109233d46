package local

import (
	"errors"
	"fmt"
	"io"
	"net"
	"syscall"
)

// claimCores takes up to want of the candidates that no other local run
// holds: two polling threads on one core would starve each other. A claim is
// an abstract socket's name, so it ends with this process however that ends.
// contended says that another run is why there are too few.
func claimCores(candidates []int32, want int) (cores []int32, claims []io.Closer, contended bool) {
	for _, core := range candidates {
		if len(cores) == want {
			break
		}
		claim, err := net.ListenPacket("unixgram", fmt.Sprintf("@hilbench/core/%d", core))
		if errors.Is(err, syscall.EADDRINUSE) {
			contended = true
			continue
		}
		if err == nil {
			claims = append(claims, claim)
		}
		cores = append(cores, core)
	}
	return cores, claims, contended && len(cores) < want
}
