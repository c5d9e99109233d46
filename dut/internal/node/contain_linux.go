package node

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// workerMemory is what a role may allocate, in bytes.
const workerMemory = 1 << 30

// workerMemoryLimit returns the address space for a worker, or 0 where it
// cannot be told. A worker is this program, and reserves about as much at its start.
func workerMemoryLimit() uint64 {
	var pages uint64
	data, _ := os.ReadFile("/proc/self/statm")
	if _, err := fmt.Sscan(string(data), &pages); err != nil {
		return 0
	}
	return pages*uint64(os.Getpagesize()) + workerMemory
}

// contain makes a worker that asks for too much memory die alone. Either
// measure is enough, so neither's failure is an error.
func contain(pid int, limit uint64) {
	if limit > 0 {
		_ = unix.Prlimit(pid, unix.RLIMIT_AS, &unix.Rlimit{Cur: limit, Max: limit}, nil)
	}
	_ = os.WriteFile(fmt.Sprintf("/proc/%d/oom_score_adj", pid), []byte("1000"), 0)
}
