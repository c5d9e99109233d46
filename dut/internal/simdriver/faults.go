package simdriver

import (
	"math/rand/v2"

	"github.com/hilbench/hilbench/dut/internal/simtime"
)

// FaultKind is what is wrong with a wire.
type FaultKind int

// The faults.
const (
	Sound FaultKind = iota
	// Cut holds the inputs low, and Stuck holds them high.
	Cut
	Stuck
	// Bounce follows an edge, by Chance, with two more within Width.
	Bounce
	// Glitch turns the level over for up to Width, on average once in Every.
	Glitch
)

// Fault spoils a wire from the true time From on.
type Fault struct {
	Kind               FaultKind
	From, Width, Every int64
	Chance             float64
}

// spoiler applies a fault to one input.
type spoiler struct {
	Fault
	random *rand.Rand
	// turns holds the instants at which the fault takes hold or lets go, and holding what it does before them.
	turns   simtime.Line[bool]
	holding bool
	drawn   int64 // the end of the last glitch in turns
}

func newSpoiler(f Fault, start int64, random *rand.Rand) spoiler {
	s := spoiler{Fault: f, random: random, drawn: max(f.From, start)}
	if f.Kind == Cut || f.Kind == Stuck {
		if s.holding = f.From <= start; !s.holding {
			s.turns.Push(f.From, true)
		}
	}
	s.drawPast(s.drawn)
	return s
}

// drawPast makes the glitches known until after an instant.
func (s *spoiler) drawPast(at int64) {
	for s.Kind == Glitch && s.drawn <= at {
		begin := s.drawn + 1 + int64(s.random.ExpFloat64()*float64(s.Every))
		s.drawn = begin + 1 + s.random.Int64N(s.Width)
		s.turns.Push(begin, true)
		s.turns.Push(s.drawn, false)
	}
}

// turn passes the next instant of turns.
func (s *spoiler) turn() {
	s.drawPast(s.turns.Next())
	s.holding = s.turns.Pop()
}

// level returns what an input shows of a wire's level.
func (s *spoiler) level(driven, holding bool) bool {
	switch {
	case !holding:
		return driven
	case s.Kind == Glitch:
		return !driven
	default:
		return s.Kind == Stuck
	}
}

// drive adds an edge, which ends the last one's bounce, and any bounce of its own.
func (s *spoiler) drive(edges *simtime.Line[bool], at int64, high bool) {
	for s.Kind == Bounce && edges.Len() > 0 {
		if last, _ := edges.Peek(edges.Len() - 1); last <= at {
			break
		}
		edges.PopLast()
	}
	edges.Push(at, high)
	if s.Kind == Bounce && at >= s.From && s.random.Float64() < s.Chance {
		a, b := s.random.Int64N(s.Width), s.random.Int64N(s.Width)
		edges.Push(at+min(a, b), !high)
		edges.Push(at+max(a, b)+1, high)
	}
}

// levelAt returns the last level of a line that is due by an instant, or else before.
func levelAt(line *simtime.Line[bool], now int64, before bool) bool {
	for i := range line.Len() {
		at, level := line.Peek(i)
		if at > now {
			break
		}
		before = level
	}
	return before
}
