package can

import schedule "github.com/hilbench/hilbench/internal/ftt"

// server is the active master's side of a transfer.
type server struct {
	// static and dynamic are the database as the epoch began. They are exact unless a message
	// waited that was released under other terms, which the two parts cannot say.
	static, dynamic []byte
	exact           bool

	// serving says that a transfer is under way, and again that another has been asked for.
	serving, again bool
	// sent counts its frames that have gone, and refresh says that one must first void the second part.
	sent    int
	refresh bool
}

func (s *server) snapshot(d *schedule.Database) {
	if first := frames(s.static); s.serving && s.sent > first {
		s.sent, s.refresh = first, true
	}
	s.static, s.dynamic, s.exact = s.static[:0], s.dynamic[:0], true
	for i, stream := range d.Streams() {
		at := d.Progress()[i]
		p := properties{stream.ID, stream.Bytes, stream.Period, stream.Due(), at.Waiting, at.Next - d.Cycle()}
		s.static, s.dynamic = p.appendStatic(s.static), p.appendDynamic(s.dynamic)
		if at.Waiting && (at.Next-at.Released != p.period || at.Due-at.Released+1 != p.deadline) {
			s.exact = false
		}
	}
}

func frames(part []byte) int { return (len(part) + schedule.MaxCANData - 1) / schedule.MaxCANData }

func (s *server) queried() {
	// One that has yet to begin serves this backup too.
	s.again = s.again || s.serving && s.sent > 0
	if !s.serving {
		s.serving, s.sent, s.refresh = true, 0, false
	}
}

// frame returns the one that follows so many of those that have yet to go.
func (s *server) frame(older int) (part int, data []byte, ok bool) {
	if !s.serving || !s.exact {
		return 0, nil, false
	}
	if s.refresh {
		if older == 0 {
			return partRefresh, nil, true
		}
		older--
	}
	cut := func(part []byte, i int) []byte {
		return part[i*schedule.MaxCANData : min((i+1)*schedule.MaxCANData, len(part))]
	}
	switch i, first := s.sent+older, frames(s.static); {
	case i < first:
		return partStatic, cut(s.static, i), true
	case i < first+frames(s.dynamic):
		return partDynamic, cut(s.dynamic, i-first), true
	default:
		return partOK, nil, i == first+frames(s.dynamic) || older == 0
	}
}

func (s *server) advance() {
	if s.refresh {
		s.refresh = false
	} else if s.sent++; s.sent > frames(s.static)+frames(s.dynamic) {
		s.serving, s.again, s.sent = s.again, false, 0
	}
}
