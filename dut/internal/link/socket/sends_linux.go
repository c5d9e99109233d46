package socket

const (
	// sendWindow is how many sends can await their stamps.
	sendWindow = 4096
	// stampPatience is how long a transmit stamp may still come, in ns.
	stampPatience = 1_000_000_000
)

// sends matches transmit stamps to frames by the kernel's id, so that a late
// or missing stamp is never given to the next frame.
type sends struct {
	slots     [sendWindow]send
	next      uint32
	uncertain bool  // the kernel's next id may not be next
	blindTill int64 // until then, an id could be one from before a restart
}

type send struct {
	tag  uint64
	at   int64
	id   uint32
	open bool
}

func (s *sends) add(tag uint64, at int64) {
	s.slots[s.next%sendWindow] = send{tag: tag, at: at, id: s.next, open: at >= s.blindTill}
	s.next++
}

// claim gives each frame's tag once: a frame that crosses a bridge of this
// host is stamped again at every further interface.
func (s *sends) claim(id uint32) (tag uint64, ok bool) {
	slot := &s.slots[id%sendWindow]
	if !slot.open || slot.id != id {
		return 0, false
	}
	slot.open = false
	return slot.tag, true
}

// restart counts from 0 again. While a stamp with an old id can still come,
// new frames go without: a missing stamp is better than another frame's.
func (s *sends) restart(now int64) {
	for i := range min(s.next, sendWindow) {
		if slot := &s.slots[i]; slot.open || slot.at < s.blindTill {
			s.blindTill = max(s.blindTill, min(now, slot.at)+stampPatience)
		}
	}
	clear(s.slots[:min(s.next, sendWindow)])
	s.next, s.uncertain = 0, false
}
