package ftt

import (
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/units"
)

// Span is a time, or a plain number of cycles.
type Span struct {
	time   units.Duration
	cycles int64
}

// UnmarshalText reads "15ms" or "3".
func (s *Span) UnmarshalText(text []byte) error {
	*s = Span{}
	if n, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 32); err == nil {
		s.cycles = n
		return nil
	}
	return s.time.UnmarshalText(text)
}

func (s Span) String() string {
	if s.time == 0 {
		return strconv.FormatInt(s.cycles, 10)
	}
	return s.time.String()
}

// reader converts the spans of one entry of a list, and keeps the first error.
type reader struct {
	// cycle is at most a second, so no span overflows.
	cycle units.Duration
	err   error
}

func (r *reader) failf(key, format string, args ...any) {
	if r.err == nil {
		r.err = suite.Errorf(key, format, args...)
	}
}

// ns returns a time from least ns to most cycles, or 0 for a key that was left out.
func (r *reader) ns(key string, s *Span, least, most int64) int64 {
	if s == nil {
		return 0
	}
	t := int64(s.time) + s.cycles*int64(r.cycle)
	if t < least || t > most*int64(r.cycle) {
		r.failf(key, "%v is not from %v to %d cycles of %v", s, units.Duration(least), most, r.cycle)
	}
	return t
}

// cycles returns a whole number of them from least to most, or nil for a key that was left out.
func (r *reader) cycles(key string, s *Span, least, most int64) *int64 {
	if s == nil {
		return nil
	}
	if s.time%r.cycle != 0 {
		r.failf(key, "%v is no whole number of cycles of %v", s, r.cycle)
	}
	return new(r.ns(key, s, least*int64(r.cycle), most) / int64(r.cycle))
}

func or[T any](given *T, otherwise T) T {
	if given == nil {
		return otherwise
	}
	return *given
}
