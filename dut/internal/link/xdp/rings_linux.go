package xdp

import (
	"errors"
	"fmt"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// chunkSize holds a standard frame after the kernel's headroom.
	chunkSize = 2048
	// ringSize is the length of each ring. The first so many chunks receive, and the next so many send.
	ringSize = 2048
)

// ring is one of the four queues that the socket shares with the kernel.
type ring[T uint64 | unix.XDPDesc] struct {
	memory                    []byte
	producer, consumer, flags *atomic.Uint32
	entries                   *[ringSize]T
}

func (r *ring[T]) open(fd int, page int64, offsets unix.XDPRingOffset) (err error) {
	size := int(offsets.Desc) + int(unsafe.Sizeof(*r.entries))
	if r.memory, err = unix.Mmap(fd, page, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_POPULATE); err != nil {
		return fmt.Errorf("map a ring: %w", err)
	}
	word := func(offset uint64) *atomic.Uint32 { return (*atomic.Uint32)(unsafe.Pointer(&r.memory[offset])) }
	r.producer, r.consumer, r.flags = word(offsets.Producer), word(offsets.Consumer), word(offsets.Flags)
	r.entries = (*[ringSize]T)(unsafe.Pointer(&r.memory[offsets.Desc]))
	return nil
}

// push never overruns, as a ring has a place for every chunk that can be in it.
func (r *ring[T]) push(entry T) {
	next := r.producer.Load()
	r.entries[next%ringSize] = entry
	r.producer.Store(next + 1)
}

func (r *ring[T]) pop() (entry T, ok bool) {
	next := r.consumer.Load()
	if next == r.producer.Load() {
		return entry, false
	}
	entry = r.entries[next%ringSize]
	r.consumer.Store(next + 1)
	return entry, true
}

func (r *ring[T]) empty() bool { return r.consumer.Load() == r.producer.Load() }

func (r *ring[T]) needsWakeup() bool { return r.flags.Load()&unix.XDP_RING_NEED_WAKEUP != 0 }

// rings is an AF_XDP socket's shared memory.
type rings struct {
	chunks           []byte
	fill, completion ring[uint64]
	receive, send    ring[unix.XDPDesc]
}

func (r *rings) open(fd int) (err error) {
	if r.chunks, err = unix.Mmap(-1, 0, 2*ringSize*chunkSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS|unix.MAP_POPULATE); err != nil {
		return fmt.Errorf("map the frames' memory: %w", err)
	}
	region := unix.XDPUmemReg{Addr: uint64(uintptr(unsafe.Pointer(&r.chunks[0]))), Len: uint64(len(r.chunks)), Size: chunkSize}
	if _, _, errno := unix.Syscall6(unix.SYS_SETSOCKOPT, uintptr(fd), unix.SOL_XDP, unix.XDP_UMEM_REG, uintptr(unsafe.Pointer(&region)), unsafe.Sizeof(region), 0); errno != 0 {
		return fmt.Errorf("register the frames' memory, which counts against `ulimit -l`: %w", errno)
	}
	for _, option := range []int{unix.XDP_UMEM_FILL_RING, unix.XDP_UMEM_COMPLETION_RING, unix.XDP_RX_RING, unix.XDP_TX_RING} {
		if err := unix.SetsockoptInt(fd, unix.SOL_XDP, option, ringSize); err != nil {
			return fmt.Errorf("size a ring: %w", err)
		}
	}
	var offsets unix.XDPMmapOffsets
	if err := getOption(fd, unix.XDP_MMAP_OFFSETS, &offsets); err != nil {
		return fmt.Errorf("find the rings: %w", err)
	}
	if err := errors.Join(
		r.fill.open(fd, unix.XDP_UMEM_PGOFF_FILL_RING, offsets.Fr),
		r.completion.open(fd, unix.XDP_UMEM_PGOFF_COMPLETION_RING, offsets.Cr),
		r.receive.open(fd, unix.XDP_PGOFF_RX_RING, offsets.Rx),
		r.send.open(fd, unix.XDP_PGOFF_TX_RING, offsets.Tx),
	); err != nil {
		return err
	}
	for chunk := range uint64(ringSize) {
		r.fill.push(chunk * chunkSize)
	}
	return nil
}

func (r *rings) close() (err error) {
	for _, memory := range [][]byte{r.fill.memory, r.completion.memory, r.receive.memory, r.send.memory, r.chunks} {
		if memory != nil {
			err = errors.Join(err, unix.Munmap(memory))
		}
	}
	return err
}

func getOption[T unix.XDPMmapOffsets | unix.XDPStatistics](fd, option int, value *T) error {
	size := uint32(unsafe.Sizeof(*value))
	if _, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_XDP, uintptr(option),
		uintptr(unsafe.Pointer(value)), uintptr(unsafe.Pointer(&size)), 0); errno != 0 {
		return errno
	}
	return nil
}
