package ftt

import "slices"

// Entry is one message of a stream.
type Entry struct {
	ID int
	// Index is the stream's place in the set.
	Index int
	// Time is the stream's, and Offset the sum of the times of the entries before it.
	Time, Offset int64
	// Released is the cycle of its release, and Due the last that it may go in.
	Released, Due int64
}

// Schedule is the synchronous window of one cycle.
type Schedule struct {
	// Cycle counts from 0.
	Cycle int64
	// Entries are in order of priority, and Length is the sum of their times (lsw).
	Entries []Entry
	Length  int64
	// Missed holds the messages for which this cycle was the last, and had no room. They are dropped.
	Missed []Entry
	// Waiting counts the messages that are left for later cycles.
	Waiting int
}

// Progress is where a stream stands between two cycles.
type Progress struct {
	// Next is the cycle of its next release.
	Next int64
	// Waiting says that a message waits, released in cycle Released and due by cycle Due.
	Waiting       bool
	Released, Due int64
}

// scheduler builds one cycle after another. No deadline exceeds its period, so at most one
// message of a stream waits.
type scheduler struct {
	config   Config
	streams  []Stream
	progress []Progress
	cycle    int64
	// ready holds the rank, id and index of each waiting stream, packed so as to sort as numbers.
	ready []uint64
	out   Schedule
}

func newScheduler(c Config, room int) *scheduler {
	return &scheduler{
		config:   c,
		streams:  make([]Stream, 0, room),
		progress: make([]Progress, 0, room),
		ready:    make([]uint64, 0, room),
		out:      Schedule{Entries: make([]Entry, 0, room), Missed: make([]Entry, 0, room)},
	}
}

// inPhase starts afresh, with every stream released in cycle 0.
func (s *scheduler) inPhase(c Config, streams []Stream) {
	s.config, s.cycle = c, 0
	s.streams = append(s.streams[:0], streams...)
	s.progress = s.progress[:len(streams)]
	clear(s.progress)
}

// follow takes over from old with other streams. One that old had keeps its next release and its
// waiting message; a new one is first released as its phase says, counted from cycle 0.
func (s *scheduler) follow(old *scheduler, c Config, streams []Stream) {
	s.inPhase(c, streams)
	s.cycle = old.cycle
	for i := range streams {
		n := &streams[i]
		if at := old.index(n.ID, i); at >= 0 {
			s.progress[i] = old.progress[at]
		} else {
			s.progress[i].Next = n.Phase + RoundUp(max(s.cycle-n.Phase, 0), n.Period)
		}
	}
}

// index returns the place of the stream with that id, or -1. It looks at likely first.
func (s *scheduler) index(id, likely int) int {
	if likely < len(s.streams) && s.streams[likely].ID == id {
		return likely
	}
	for i := range s.streams {
		if s.streams[i].ID == id {
			return i
		}
	}
	return -1
}

// fixedRank returns what RM or DM orders a stream by.
func (p Policy) fixedRank(s *Stream) int64 {
	if p == RM {
		return s.Period
	}
	return s.Due()
}

// release brings in this cycle's messages, and sorts all that wait.
func (s *scheduler) release() {
	s.ready = s.ready[:0]
	for i := range s.streams {
		stream, p := &s.streams[i], &s.progress[i]
		if p.Next <= s.cycle {
			*p = Progress{Next: s.cycle + stream.Period, Waiting: true, Released: s.cycle, Due: s.cycle + stream.Due() - 1}
		}
		if !p.Waiting {
			continue
		}
		rank := p.Due - s.cycle
		if s.config.Policy != EDF {
			rank = s.config.Policy.fixedRank(stream)
		}
		s.ready = append(s.ready, uint64(rank)<<32|uint64(stream.ID)<<16|uint64(i))
	}
	slices.Sort(s.ready)
}

func (s *scheduler) next() *Schedule {
	s.release()
	out := &s.out
	*out = Schedule{Cycle: s.cycle, Entries: out.Entries[:0], Missed: out.Missed[:0]}
	open := true
	for _, key := range s.ready {
		i := int(uint16(key))
		stream, p := &s.streams[i], &s.progress[i]
		entry := Entry{ID: stream.ID, Index: i, Time: stream.Time, Released: p.Released, Due: p.Due}
		if open && out.Length+stream.Time <= s.config.Window {
			entry.Offset = out.Length
			out.Entries = append(out.Entries, entry)
			out.Length += stream.Time
			p.Waiting = false
			open = len(out.Entries) != s.config.Entries
			continue
		}
		open = open && s.config.Packing == Fill
		if p.Due <= s.cycle {
			out.Missed = append(out.Missed, entry)
			p.Waiting = false
		} else {
			out.Waiting++
		}
	}
	s.cycle++
	return out
}
