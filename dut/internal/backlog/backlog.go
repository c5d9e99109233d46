// Package backlog keeps a task's stream until the coordinator has confirmed
// it, so that a broken stream can resume at any record.
package backlog

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/internal/stamp"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// ownBytes is what a backlog can hold whatever the others have taken.
	ownBytes = 1 << 20
	// messageBytes is about what a message costs beside its records.
	messageBytes = 160
)

// Budget is the memory that several backlogs share.
type Budget struct {
	Bytes int64
	used  atomic.Int64
}

// Backlog has one writer and any number of readers.
type Backlog struct {
	budget *Budget

	mutex     sync.Mutex
	messages  []*pb.StreamResponse // never changed once added
	forgotten int64                // messages
	confirmed uint64               // records
	added     uint64               // records
	bytes     int64
	changed   chan struct{}
}

// New returns an empty backlog.
func New(budget *Budget) *Backlog { return &Backlog{budget: budget, changed: make(chan struct{})} }

// Add keeps a copy of the stream's next message. It waits while there is no room.
func (b *Backlog) Add(ctx context.Context, message *pb.StreamResponse) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for b.bytes >= ownBytes && b.budget.used.Load()+size(message) > b.budget.Bytes {
		if err := b.wait(ctx); err != nil {
			return err
		}
	}
	b.messages, b.added = append(b.messages, proto.CloneOf(message)), end(message)
	b.account(size(message))
	return nil
}

// Confirm forgets the first so many records.
func (b *Backlog) Confirm(records uint64) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if records > b.added {
		return fmt.Errorf("the task has made %d records, not %d", b.added, records)
	}
	b.confirmed = max(b.confirmed, records)
	// The newest message stays, since it tells how far the task has come or how it ended.
	n := 0
	for n < len(b.messages)-1 && end(b.messages[n]) <= b.confirmed {
		n++
	}
	b.forget(n)
	return nil
}

// Clear gives all its memory back to the budget. The writer must have ended.
func (b *Backlog) Clear() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.forget(len(b.messages))
}

// Replay sends the stream from a record on, as it comes, up to its outcome.
func (b *Backlog) Replay(ctx context.Context, from uint64, send func(*pb.StreamResponse) error) error {
	if err := b.Confirm(from); err != nil {
		return err
	}
	for next := int64(0); ; {
		kept, err := b.await(ctx, &next)
		if err != nil {
			return err
		}
		if kept.GetFirstRecord() > from {
			return fmt.Errorf("the records before number %d were confirmed, and are gone", kept.GetFirstRecord())
		}
		message := proto.CloneOf(kept)
		message.Records = message.Records[(min(from, end(kept))-kept.GetFirstRecord())*stamp.Size:]
		message.FirstRecord, from = from, max(from, end(kept))
		if err := send(message); err != nil || message.GetOutcome() != nil {
			return err
		}
	}
}

// await returns the first message that is kept from number next on, and moves next past it.
func (b *Backlog) await(ctx context.Context, next *int64) (*pb.StreamResponse, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	for {
		if i := max(0, *next-b.forgotten); i < int64(len(b.messages)) {
			*next = b.forgotten + i + 1
			return b.messages[i], nil
		}
		if err := b.wait(ctx); err != nil {
			return nil, err
		}
	}
}

func (b *Backlog) forget(n int) {
	for _, message := range b.messages[:n] {
		b.account(-size(message))
	}
	b.messages, b.forgotten = slices.Delete(b.messages, 0, n), b.forgotten+int64(n)
}

func (b *Backlog) account(bytes int64) {
	b.bytes += bytes
	b.budget.used.Add(bytes)
	close(b.changed)
	b.changed = make(chan struct{})
}

// wait gives up the mutex until something has changed.
func (b *Backlog) wait(ctx context.Context) error {
	changed := b.changed
	b.mutex.Unlock()
	defer b.mutex.Lock()
	select {
	case <-changed:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func size(m *pb.StreamResponse) int64 { return messageBytes + int64(len(m.GetRecords())) }

func end(m *pb.StreamResponse) uint64 {
	return m.GetFirstRecord() + uint64(len(m.GetRecords())/stamp.Size)
}
