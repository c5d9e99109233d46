// Package join gathers the records that several nodes made of one sample into
// one row, and hands the rows on in order. Its memory is bounded by the
// frames in flight, not by the length of the run.
package join

import (
	"math"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/stamp"
)

// MaxSlots is how many records a row can hold.
const MaxSlots = 10

const pageRows = 1024

// Slot is a record that a row can have.
type Slot struct {
	Task  int
	Point stamp.Point
	// Awaited slots keep a row open until they are filled or the horizon has
	// passed. Any other must be recorded before an awaited one of its task.
	Awaited bool
}

// Row holds the records of one sample, by their slots' places.
type Row struct {
	values [MaxSlots]int64
	flags  [MaxSlots]stamp.Flags
	filled uint16
	// Unsure says that an empty slot may be the bench's doing: a ring
	// overflowed, or the round was cut short.
	Unsure bool
}

// Has reports whether the slot's record came.
func (r *Row) Has(slot int) bool { return r.filled&(1<<slot) != 0 }

// Value returns the slot's value.
func (r *Row) Value(slot int) int64 { return r.values[slot] }

// Flags returns the slot's flags, which are 0 for an empty one.
func (r *Row) Flags(slot int) stamp.Flags { return r.flags[slot] }

// mark says that the rows from the last mark's up to rows were released between the times from and to.
type mark struct {
	rows     uint64
	from, to int64
}

// Joiner joins one round's records. Slot 0 is the release, which every row has.
type Joiner struct {
	emit    func(*Row)
	horizon int64
	awaited uint16
	slots   [][256]int8 // by task and point: the slot's place plus 1

	pages    map[uint64]*[pageRows]Row
	spare    []*[pageRows]Row
	page     *[pageRows]Row // the page last used, and its number
	pageAt   uint64
	next     uint64 // the oldest open row
	released uint64 // one past the newest row with a release

	leader      int    // the task of slot 0
	marks       []mark // oldest first
	through     []int64
	dropped     []uint64
	overflowing []bool // the task's ring has overflowed since its time last moved
	unsureUntil int64  // rows released by then may have lost a record to an overflow

	// Duplicates counts, by slot, the records flagged as such.
	Duplicates [MaxSlots]uint64
	// Expired counts, by slot, the records that came after their row was closed.
	Expired [MaxSlots]uint64
}

// New returns a Joiner that calls emit for each row. A row is closed once all
// its awaited slots are filled, or every task has reported on the horizon, in
// ns, after its release.
func New(tasks int, slots []Slot, horizon int64, emit func(*Row)) *Joiner {
	j := &Joiner{emit: emit, horizon: horizon, awaited: 1, slots: make([][256]int8, tasks), pages: map[uint64]*[pageRows]Row{},
		leader: slots[0].Task, through: make([]int64, tasks), dropped: make([]uint64, tasks), overflowing: make([]bool, tasks), unsureUntil: -1}
	for i, slot := range slots {
		j.slots[slot.Task][slot.Point] = int8(i + 1)
		if slot.Awaited {
			j.awaited |= 1 << i
		}
	}
	return j
}

// Add takes a chunk, and emits the rows that it closes.
func (j *Joiner) Add(chunk rig.Chunk) {
	slots := &j.slots[chunk.Task]
	for i := range chunk.Records.Len() {
		record := chunk.Records.At(i)
		if slot := int(slots[record.Point]) - 1; slot >= 0 {
			j.fill(slot, record)
		}
	}
	j.advance(chunk)
	j.close(false)
}

func (j *Joiner) fill(slot int, record stamp.Record) {
	switch {
	case record.Flags&stamp.Duplicate != 0:
		j.Duplicates[slot]++
		return
	case record.Seq < j.next:
		j.Expired[slot]++
		return
	}
	row := j.row(record.Seq)
	if row.Has(slot) {
		return
	}
	row.values[slot], row.flags[slot] = record.Value, record.Flags
	row.filled |= 1 << slot
	if slot == 0 {
		j.released = max(j.released, record.Seq+1)
	}
}

// advance notes how far the chunk's task has reported.
func (j *Joiner) advance(chunk rig.Chunk) {
	task := chunk.Task
	if chunk.Dropped > j.dropped[task] {
		j.dropped[task], j.overflowing[task] = chunk.Dropped, true
	}
	if chunk.Through > j.through[task] || chunk.Finished {
		if task == j.leader {
			j.marks = append(j.marks, mark{rows: j.released, from: j.through[task], to: chunk.Through})
		}
		if j.overflowing[task] {
			j.unsureUntil, j.overflowing[task] = max(j.unsureUntil, chunk.Through), false
		}
		j.through[task] = chunk.Through
	}
	if chunk.Finished {
		j.through[task] = math.MaxInt64
	}
}

// Finish emits the remaining rows. If the round was cut short, the frames that
// were still in flight at its end give no rows: they are neither late nor lost.
func (j *Joiner) Finish() {
	if slices.Min(j.through) < math.MaxInt64 {
		for j.released > j.next && !j.complete(j.row(j.released-1)) {
			j.released--
		}
	}
	j.close(true)
}

func (j *Joiner) complete(row *Row) bool {
	return row.filled&j.awaited == j.awaited || row.flags[0]&stamp.Failed != 0
}

func (j *Joiner) close(all bool) {
	reported := slices.Min(j.through)
	for ; j.next < j.released; j.next++ {
		for len(j.marks) > 0 && j.marks[0].rows <= j.next {
			j.marks = j.marks[1:]
		}
		row := j.row(j.next)
		if !j.complete(row) {
			expired := len(j.marks) > 0 && j.marks[0].to <= reported-j.horizon
			if !expired && !all {
				break
			}
			row.Unsure = !expired || j.marks[0].from <= j.unsureUntil || !row.Has(0)
		}
		j.emit(row)
		if j.next%pageRows == pageRows-1 {
			j.recycle(j.next / pageRows)
		}
	}
	if j.next == j.released {
		j.marks = j.marks[:0]
	}
}

func (j *Joiner) row(seq uint64) *Row {
	if number := seq / pageRows; j.page == nil || j.pageAt != number {
		j.page, j.pageAt = j.pages[number], number
		if j.page == nil {
			if last := len(j.spare) - 1; last >= 0 {
				j.page, j.spare = j.spare[last], j.spare[:last]
			} else {
				j.page = new([pageRows]Row)
			}
			j.pages[number] = j.page
		}
	}
	return &j.page[seq%pageRows]
}

func (j *Joiner) recycle(number uint64) {
	page := j.pages[number]
	delete(j.pages, number)
	clear(page[:])
	j.spare, j.page = append(j.spare, page), nil
}
