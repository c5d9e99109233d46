package realtime

import (
	"fmt"
	"os"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// lockMemory makes every page that the timed thread can touch present, and
// reports whether they are locked too. Plain mlockall would also fill the
// runtime's sparse tables and every thread's stack, and count reserved address
// space against the user's limit.
func lockMemory() bool {
	maps, err := os.ReadFile("/proc/self/maps")
	locked := err == nil
	heap := uintptr(unsafe.Pointer(unsafe.SliceData(maps)))
	var dataEnd uintptr
	for line := range strings.Lines(string(maps)) {
		var from, to uintptr
		var access string
		if _, err := fmt.Sscanf(line, "%x-%x %s", &from, &to, &access); err != nil || access[0] != 'r' ||
			strings.Contains(line, " [v") || strings.Contains(line, " /dev/") {
			continue
		}
		// The program and the rings are files, and the program's zeroed variables follow its data.
		needed := from <= heap && heap < to
		if from == dataEnd {
			locked = lockVariables(from, to) && locked
			continue
		}
		if strings.Contains(line, " /") {
			if needed = true; access == "rw-p" {
				dataEnd = to
			}
		}
		locked = lock(from, to-from, needed, access[1] == 'w') && locked
	}
	return locked
}

// lockVariables fills only the head of the zeroed variables. The linker sorts them by size,
// and the last is 32 MB of scratch space that only Go's FIPS mode touches.
func lockVariables(from, to uintptr) bool {
	head := min(to-from, 4<<20)
	rest := lock(from+head, to-from-head, false, true)
	return lock(from, head, true, true) && rest
}

// lock keeps a mapping's pages in memory: all of them if fill is set, and otherwise those in use.
func lock(from, size uintptr, fill, writable bool) bool {
	const onFault = 1 // MLOCK_ONFAULT
	if !fill {
		_, _, errno := unix.Syscall(unix.SYS_MLOCK2, from, size, onFault)
		return errno == 0
	}
	if _, _, errno := unix.Syscall(unix.SYS_MLOCK, from, size, 0); errno == 0 {
		return true
	}
	advice := uintptr(unix.MADV_POPULATE_READ) // Linux 5.14 and later
	if writable {
		advice = unix.MADV_POPULATE_WRITE
	}
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, size, advice)
	return false
}
