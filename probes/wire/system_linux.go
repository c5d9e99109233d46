package wire

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// createFiles returns what it has made so far, even with an error.
func createFiles(lines int) ([]*os.File, error) {
	fd, err := unix.MemfdCreate("hilbench-wire", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	files := []*os.File{os.NewFile(uintptr(fd), "wire")}
	for range lines {
		// A bell never fills, so it can be blocking. That keeps it out of Go's
		// poller, which each ring would wake in every process that holds it.
		fd, err := unix.Eventfd(0, unix.EFD_CLOEXEC)
		if err != nil {
			return files, os.NewSyscallError("eventfd", err)
		}
		files = append(files, os.NewFile(uintptr(fd), "wire bell"))
	}
	return files, files[0].Truncate(int64(lines * lineBytes))
}

func mapMemory(f *os.File, size int) ([]byte, error) {
	memory, err := unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_POPULATE)
	return memory, os.NewSyscallError("mmap", err)
}

func unmapMemory(memory []byte) error { return unix.Munmap(memory) }

func listen(bell int) (ear int, err error) {
	ear, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return -1, os.NewSyscallError("epoll_create1", err)
	}
	if err := unix.EpollCtl(ear, unix.EPOLL_CTL_ADD, bell, &unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLET}); err != nil {
		_ = closeEar(ear)
		return -1, os.NewSyscallError("epoll_ctl", err)
	}
	return ear, nil
}

func closeEar(ear int) error { return unix.Close(ear) }

// forget makes ear unreadable until the bell rings again. Were it to fail, the
// reader would only wake early.
func forget(ear int) {
	var event unix.EpollEvent
	_, _, _ = unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(ear), uintptr(unsafe.Pointer(&event)), 1, 0, 0, 0)
}

func ring(bell int) error {
	one := uint64(1)
	if _, _, errno := unix.RawSyscall(unix.SYS_WRITE, uintptr(bell), uintptr(unsafe.Pointer(&one)), 8); errno != 0 {
		return os.NewSyscallError("wake the probe wire's reader", errno)
	}
	return nil
}
