// Package ring carries records from a timed thread to its node through shared
// memory. The writer never waits: what finds the ring full is counted.
package ring

import (
	"errors"
	"fmt"
	"math/bits"
	"os"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/internal/stamp"
)

// The bounds of a ring's length, in records.
const (
	minRecords = 1 << 10
	maxRecords = 1 << 20
)

const headerSize = 4096

// header keeps the writer's and the reader's words on different cache lines.
type header struct {
	written atomic.Uint64
	dropped atomic.Uint64
	through atomic.Int64
	_       [104]byte
	read    atomic.Uint64
}

// Ring has one writer and one reader, each with its own Ring on the same file.
type Ring struct {
	memory  []byte
	header  *header
	records []byte
	mask    uint64
	next    uint64 // the writer's own count, ahead of header.written until Publish
	limit   uint64 // the writer can go this far without looking at header.read
}

// Create returns the file of a new ring for so many records, or of the largest for 0.
func Create(records uint64) (*os.File, error) {
	if records == 0 || records > maxRecords {
		records = maxRecords
	}
	records = 1 << bits.Len64(max(records, minRecords)-1)
	fd, err := unix.MemfdCreate("hilbench-ring", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("create the ring: %w", err)
	}
	file := os.NewFile(uintptr(fd), "ring")
	if err := file.Truncate(headerSize + int64(records)*stamp.Size); err != nil {
		return nil, errors.Join(fmt.Errorf("size the ring: %w", err), file.Close())
	}
	return file, nil
}

// Map maps a ring's file, with every page present.
func Map(file *os.File) (*Ring, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, fmt.Errorf("map the ring: %w", err)
	}
	memory, err := unix.Mmap(int(file.Fd()), 0, int(info.Size()), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_POPULATE)
	if err != nil {
		return nil, fmt.Errorf("map the ring: %w", err)
	}
	r := &Ring{memory: memory, header: (*header)(unsafe.Pointer(&memory[0])), records: memory[headerSize:]}
	r.mask = uint64(len(r.records)/stamp.Size - 1)
	return r, nil
}

// Close unmaps the ring.
func (r *Ring) Close() error { return unix.Munmap(r.memory) }

// Write adds a record. The reader sees it after the next Publish.
func (r *Ring) Write(record stamp.Record) {
	if r.next == r.limit {
		if r.limit = r.header.read.Load() + r.mask + 1; r.next == r.limit {
			r.header.dropped.Add(1)
			return
		}
	}
	record.Put(r.records[(r.next&r.mask)*stamp.Size:])
	r.next++
}

// Publish shows the reader all that was written, which is everything before now.
func (r *Ring) Publish(now int64) {
	r.header.written.Store(r.next)
	r.header.through.Store(now)
}

// Through returns the instant of the last Publish. Call it before Pending.
func (r *Ring) Through() int64 { return r.header.through.Load() }

// Dropped counts the records that found the ring full.
func (r *Ring) Dropped() uint64 { return r.header.dropped.Load() }

// Pending returns how many records are published and unread.
func (r *Ring) Pending() int { return int(r.header.written.Load() - r.header.read.Load()) }

// Peek returns up to n pending records, in place. It returns fewer at the ring's end.
func (r *Ring) Peek(n int) stamp.Block {
	first := int(r.header.read.Load() & r.mask)
	return r.records[first*stamp.Size : min(first+min(n, r.Pending()), int(r.mask)+1)*stamp.Size]
}

// Discard gives n records' room back to the writer.
func (r *Ring) Discard(n int) { r.header.read.Add(uint64(n)) }
