package capture

import (
	"cmp"
	"hash/maphash"

	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	defaultWindow = 10 * units.Second
	// maxInFlight bounds the frames that wait for their match, and so the memory.
	maxInFlight = 1 << 18
)

// sighting is a frame that waits in the window.
type sighting struct {
	at          source.Instant
	fingerprint uint64
	delay       int64
	// sent says that it is from the first place. The others are arrivals that had no match when they came.
	sent, matched, reordered bool
}

// matcher pairs the frames of two places, which it is given in order of time.
// An arrival belongs to the latest frame with its fingerprint, so a loss shifts no later pair.
type matcher struct {
	table  *source.Table
	origin source.Instant
	window int64

	// ring holds the sightings from number oldest up to next; latest gives a fingerprint's number.
	ring         []sighting
	oldest, next uint64
	latest       map[uint64]uint64
	lastMatched  uint64

	// The second capture runs from first to last, and may be cut off there.
	first, last source.Instant
	ended       bool
	cutOff      bool

	positive, negative, duplicates, strays, alike, crowded, outside int64
}

// ReadDelays measures how long frames took from one capture, or interface, to another.
func ReadDelays(from, to *source.Input, o source.Options, out *source.Output) error {
	sent, err := newTap(from, o.Flow, o.From)
	if err != nil {
		return err
	}
	arrived, err := newTap(to, o.Flow, o.To)
	if err != nil {
		return err
	}
	for _, t := range []*tap{sent, arrived} {
		if !t.next() {
			return t.finish(out)
		}
	}
	m := &matcher{
		origin: sent.at, first: arrived.at, window: int64(cmp.Or(o.Window, defaultWindow)),
		ring: make([]sighting, maxInFlight), latest: map[uint64]uint64{},
	}
	m.table, err = out.NewTable(source.Series{
		Metric: source.Delay, Spans: "a frame at " + cmp.Or(o.From, "the first capture") + " to the same at " + cmp.Or(o.To, "the second"),
		UncertaintyNs: max(sent.port.tick.Ceil(), arrived.port.tick.Ceil()),
	})
	if err != nil {
		return err
	}
	m.run(sent, arrived)
	if from.Name == to.Name {
		arrived.cutOff = false // one warning is enough
	}
	if err := cmp.Or(sent.finish(out), arrived.finish(out)); err != nil {
		return err
	}
	if m.positive+m.negative == 0 {
		return to.Errorf("none of its frames matches one of %s within %s; if the clocks are further apart, give a larger --window",
			from.Name, units.Duration(m.window))
	}
	if from.Name != to.Name {
		out.Warn("a delay between two files holds only if one clock stamped both: any offset between their clocks is part of it")
	}
	m.report(out)
	return nil
}

// depth returns how much of a frame after its link's header a capture holds, going by its first frame.
func (t *tap) depth() int {
	const enough = 2048
	held := cmp.Or(t.port.snapshot, maxRecord)
	if len(t.data) < t.length {
		held = len(t.data)
	}
	linkHeader := cap(t.data) - cap(t.network)
	return min(max(held-linkHeader, 0), enough)
}

func (m *matcher) run(sent, arrived *tap) {
	prints := &fingerprinter{seed: maphash.MakeSeed(), depth: min(sent.depth(), arrived.depth())}
	for sending := true; sending || !m.ended; {
		if sending && (m.ended || !arrived.at.Before(sent.at)) {
			m.expire(sent.at)
			m.send(sent.at, prints.of(&sent.packet))
			sending = sent.next()
		} else {
			m.expire(arrived.at)
			m.arrive(arrived.at, prints.of(&arrived.packet))
			m.last = arrived.at
			m.ended = !arrived.next()
			m.cutOff = arrived.cutOff
		}
	}
	for m.oldest < m.next {
		m.retire()
	}
}

func (m *matcher) at(number uint64) *sighting { return &m.ring[number%maxInFlight] }

func (m *matcher) push(s sighting) {
	*m.at(m.next), m.latest[s.fingerprint] = s, m.next
	m.next++
}

func (m *matcher) send(at source.Instant, fingerprint uint64) {
	s := sighting{at: at, fingerprint: fingerprint, sent: true}
	if number, ok := m.latest[fingerprint]; ok {
		if earlier := m.at(number); earlier.sent {
			m.alike++
		} else {
			earlier.matched, s.matched, s.delay = true, true, earlier.at.Sub(at)
		}
	}
	m.push(s)
}

func (m *matcher) arrive(at source.Instant, fingerprint uint64) {
	number, ok := m.latest[fingerprint]
	s := m.at(number)
	if !ok || !s.sent {
		m.push(sighting{at: at, fingerprint: fingerprint})
		return
	}
	switch delay := at.Sub(s.at); {
	case !s.matched:
		s.matched, s.delay, s.reordered = true, delay, number < m.lastMatched
		m.lastMatched = max(m.lastMatched, number)
	case s.delay < 0 && delay < -s.delay: // the earlier match was a like frame, sent before the first capture began
		s.delay = delay
		m.strays++
	default:
		m.duplicates++
	}
}

// expire retires what has left the window, and makes room for one more.
func (m *matcher) expire(now source.Instant) {
	for m.oldest < m.next && now.Sub(m.at(m.oldest).at) > m.window {
		m.retire()
	}
	if m.next-m.oldest == maxInFlight {
		// A full ring is harmless while later frames are being matched.
		if !m.at(m.oldest).matched && m.lastMatched < m.oldest+maxInFlight/2 && !m.ended {
			m.crowded++
		}
		m.retire()
	}
}

func (m *matcher) retire() {
	s := m.at(m.oldest)
	if m.latest[s.fingerprint] == m.oldest {
		delete(m.latest, s.fingerprint)
	}
	m.oldest++
	if !s.sent {
		if !s.matched {
			m.strays++
		}
		return
	}
	sample, isAfter := runfolder.Sample{Value: s.delay}, m.ended && m.last.Before(s.at)
	switch {
	case s.matched && s.delay < 0:
		m.negative++
	case s.matched:
		m.positive++
	case isAfter && m.cutOff:
		sample.Flags = runfolder.MissingStamp
	default:
		if sample.Flags = runfolder.Lost; isAfter || s.at.Before(m.first) {
			m.outside++
		}
	}
	if s.reordered {
		sample.Flags |= runfolder.Reordered
	}
	m.table.Add(s.at.Sub(m.origin), sample)
}

func (m *matcher) report(out *source.Output) {
	m.table.Tally(0, &pb.Tally{Duplicates: uint64(m.duplicates)})
	if m.negative > 0 {
		out.Warn("%d delays are negative: those frames went the other way (choose one direction with --flow), or the clocks differ", m.negative)
	}
	if m.strays > 0 {
		out.Warn("%d frames were seen only at the second place, or further than --window from their match, and are left out", m.strays)
	}
	if m.outside > 0 {
		out.Warn("%d of the lost frames were sent before the first or after the last arrival, when that capture may not have been running", m.outside)
	}
	if m.alike > 0 && m.duplicates > 0 {
		out.Doubt("%d frames are identical to an earlier one and some arrivals are left over, so pairs may be wrong: choose a flow with a counter in it, and one interface", m.alike)
	} else if m.alike > 0 {
		out.Warn("%d frames are identical to an earlier one; an arrival is paired with the latest, which holds while delays are shorter than the gaps", m.alike)
	}
	if m.crowded > 0 {
		out.Doubt("more than the limit of %d frames were waiting for a match, so some may be counted as lost: choose a flow with --flow", maxInFlight)
	}
}
