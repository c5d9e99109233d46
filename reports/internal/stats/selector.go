package stats

import (
	"math"
	"math/bits"
	"slices"
)

// Selector finds the samples of given ranks, exactly, without keeping the samples.
//
// The first pass, through Survey, counts them in coarse logarithmic buckets. Want
// then puts a window over each bucket that holds a wanted rank. Each further pass
// (Open, Refine for every sample, Narrow) shrinks the windows, until each holds one
// value. Latencies take one or two such passes.
type Selector struct {
	Totals
	firstBucket int
	buckets     []int64
	windows     []window
	found       []ranked
}

type ranked struct{ rank, value int64 }

// window is a range of values, both ends included, that holds some wanted ranks.
type window struct {
	low, high int64
	// below and inside count the samples under the range and in it.
	below, inside int64
	ranks         []int64
	// During a pass, cells holds the samples themselves if they are few,
	// and otherwise their counts in cells that are 1<<shift wide.
	cells       []int64
	keep        bool
	shift       int
	least, most int64
}

// subBits gives 16 buckets to each power of two.
const subBits = 4

func bucketOf(v int64) int {
	sign := v >> 63
	size := uint64(v ^ sign)
	shift := max(bits.Len64(size)-subBits-1, 0)
	return (shift<<subBits + int(size>>shift)) ^ int(sign)
}

func bucketRange(bucket int) (low, high int64) {
	if bucket < 0 {
		low, high = bucketRange(^bucket)
		return ^high, ^low
	}
	shift := max(bucket>>subBits-1, 0)
	low = int64(bucket-shift<<subBits) << shift
	return low, low + (1<<shift - 1)
}

// Survey takes in one sample of the first pass.
func (s *Selector) Survey(v int64) {
	s.Add(v)
	bucket := bucketOf(v)
	if uint(bucket-s.firstBucket) >= uint(len(s.buckets)) {
		s.cover(bucket)
	}
	s.buckets[bucket-s.firstBucket]++
}

func (s *Selector) cover(bucket int) {
	if len(s.buckets) == 0 {
		s.firstBucket = bucket
	}
	first, end := min(s.firstBucket, bucket), max(s.firstBucket+len(s.buckets), bucket+1)
	grown := make([]int64, end-first)
	copy(grown[s.firstBucket-first:], s.buckets)
	s.firstBucket, s.buckets = first, grown
}

// Fork returns a copy of a selector that is still in its first pass.
func (s *Selector) Fork() *Selector {
	return &Selector{Totals: s.Totals, firstBucket: s.firstBucket, buckets: slices.Clone(s.buckets)}
}

// Want ends the first pass, and names the ranks to find. Those outside 1 to Count are ignored.
func (s *Selector) Want(ranks []int64) {
	ranks = slices.DeleteFunc(slices.Clone(ranks), func(r int64) bool { return r <= 1 || r >= s.Count })
	slices.Sort(ranks)
	all := window{ranks: slices.Compact(ranks), cells: s.buckets, least: s.Min, most: s.Max}
	s.split(&all, func(i int) (int64, int64) { return bucketRange(s.firstBucket + i) })
	s.buckets = nil
}

// split replaces w by a window for each of its cells that holds a wanted rank.
func (s *Selector) split(w *window, cellRange func(int) (low, high int64)) {
	below, ranks := w.below, w.ranks
	for i, count := range w.cells {
		n := 0
		for n < len(ranks) && ranks[n] <= below+count {
			n++
		}
		if n > 0 {
			low, high := cellRange(i)
			s.pursue(window{low: max(low, w.least), high: min(high, w.most), below: below, inside: count, ranks: ranks[:n]})
		}
		below, ranks = below+count, ranks[n:]
	}
}

func (s *Selector) pursue(w window) {
	if w.low < w.high {
		s.windows = append(s.windows, w)
		return
	}
	for _, rank := range w.ranks {
		s.found = append(s.found, ranked{rank, w.low})
	}
}

// Pending reports whether another pass is needed.
func (s *Selector) Pending() bool { return len(s.windows) > 0 }

// cellsFor returns how many cells w takes where it may have up to limit.
func (w *window) cellsFor(limit int64) int64 {
	return min(w.inside, limit, int64(min(uint64(w.high-w.low), math.MaxInt64-1))+1)
}

// Open starts a pass for all the selectors, which share a budget of memory in bytes.
func Open(selectors []*Selector, budget int64) {
	limit := int64(1 << 20)
	for ; limit > 16; limit /= 2 {
		var cells int64
		for _, s := range selectors {
			for i := range s.windows {
				cells += s.windows[i].cellsFor(limit)
			}
		}
		if cells*8 <= budget {
			break
		}
	}
	for _, s := range selectors {
		for i := range s.windows {
			s.windows[i].open(limit)
		}
	}
}

func (w *window) open(limit int64) {
	cells := w.cellsFor(limit)
	w.least, w.most = w.high, w.low
	if w.keep = cells == w.inside; w.keep {
		w.cells = make([]int64, 0, cells)
		return
	}
	span := uint64(w.high - w.low)
	for span>>w.shift >= uint64(cells) {
		w.shift++
	}
	w.cells = make([]int64, span>>w.shift+1)
}

// Refine takes in one sample of a later pass.
func (s *Selector) Refine(v int64) {
	at, n := 0, len(s.windows)
	if n == 0 || v < s.windows[0].low {
		return
	}
	for n > 1 {
		half := n / 2
		at, n = at+stepIf(s.windows[at+half].low, v, half), n-half
	}
	w := &s.windows[at]
	switch {
	case v > w.high:
	case w.keep:
		w.cells = append(w.cells, v)
	default:
		w.least, w.most = min(w.least, v), max(w.most, v)
		w.cells[uint64(v-w.low)>>w.shift]++
	}
}

// Narrow ends a pass. It reports false if the samples were not those of the pass before.
func (s *Selector) Narrow() bool {
	windows := s.windows
	s.windows = nil
	for i := range windows {
		w := &windows[i]
		if w.seen() != w.inside {
			return false
		}
		if w.keep {
			slices.Sort(w.cells)
			for _, rank := range w.ranks {
				s.found = append(s.found, ranked{rank, w.cells[rank-w.below-1]})
			}
			continue
		}
		s.split(w, func(i int) (int64, int64) {
			low := w.low + int64(i)<<w.shift
			return low, low + min(1<<w.shift-1, w.high-low)
		})
	}
	return true
}

func (w *window) seen() (n int64) {
	if w.keep {
		return int64(len(w.cells))
	}
	for _, count := range w.cells {
		n += count
	}
	return n
}

// At returns the sample of a rank that was wanted, once nothing is pending.
// Ranks past either end give the minimum and the maximum.
func (s *Selector) At(rank int64) int64 {
	switch {
	case rank <= 1:
		return s.Min
	case rank >= s.Count:
		return s.Max
	}
	i := slices.IndexFunc(s.found, func(r ranked) bool { return r.rank == rank })
	return s.found[i].value
}
