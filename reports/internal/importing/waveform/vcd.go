// Package waveform reads what logic analysers, simulators and oscilloscopes
// save: value change dumps, sigrok sessions, and tables of levels or voltages.
package waveform

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/internal/textfile"
	"github.com/hilbench/hilbench/reports/internal/importing/edge"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
)

// The limits of a dump's header.
const (
	maxSignals     = 200_000
	maxSectionSize = 4096
	maxNameBytes   = 32 << 20
)

// words reads a text word by word.
type words struct {
	*textfile.Lines
	rest []byte
}

func (w *words) next() ([]byte, bool) {
	for {
		start := 0
		for start < len(w.rest) && w.rest[start] <= ' ' {
			start++
		}
		end := start
		for end < len(w.rest) && w.rest[end] > ' ' {
			end++
		}
		if word := w.rest[start:end]; len(word) > 0 {
			w.rest = w.rest[end:]
			return word, true
		}
		var ok bool
		if w.rest, ok = w.Next(); !ok {
			return nil, false
		}
	}
}

// atCut reports whether the last word read ends the text without even a line break.
func (w *words) atCut() bool { return w.Unterminated && len(w.rest) == 0 }

// section returns the words up to $end, or the first of them if they are very many.
func (w *words) section() (list []string) {
	size := 0
	for word, ok := w.next(); ok && !bytes.EqualFold(word, []byte("$end")); word, ok = w.next() {
		if size += len(word); size < maxSectionSize {
			list = append(list, string(word))
		}
	}
	return list
}

// signal is one bit of a variable.
type signal struct {
	id, scope, name string
	// bit counts from the right of a vector's value.
	bit int
}

type dump struct {
	words
	tick      *source.Tick
	signals   []signal
	nameBytes int

	chosen []signal
	levels []edge.Level
	meter  *edge.Meter
	ticks  uint64
	now    source.Instant
}

// IsVCD reports whether a text starts as a value change dump does.
func IsVCD(head []byte) bool {
	head = bytes.ToLower(head)
	return bytes.Contains(head, []byte("$end")) &&
		(bytes.HasPrefix(bytes.TrimSpace(head), []byte("$")) || bytes.Contains(head, []byte("$var ")))
}

// ReadVCD imports a value change dump (IEEE 1364).
func ReadVCD(in *source.Input, o source.Options, out *source.Output) error {
	d := &dump{words: words{Lines: in.Lines()}}
	if err := d.readHeader(); err != nil {
		return err
	}
	names := d.names(o)
	indexes, err := edge.Choose(in, o, names)
	if err != nil {
		return err
	}
	switch {
	case d.tick == nil && o.Unit == nil:
		return in.Errorf("it has no $timescale: give the unit of its times with --unit")
	case d.tick == nil:
		d.tick = new(source.TickOf(source.Decimal{Digits: 1}, *o.Unit))
	case o.Unit != nil:
		return in.Errorf("it has a $timescale, so --unit does not apply")
	}
	d.chosen, d.levels = pick(d.signals, indexes), make([]edge.Level, len(indexes))
	if d.meter, err = edge.NewMeter(o, out, pick(names, indexes), 0); err != nil {
		return err
	}
	for word, ok := d.next(); ok; word, ok = d.next() {
		if err := d.apply(word); err != nil && (d.atCut() || d.rest == nil && d.Err() == nil) {
			out.CutOff(fmt.Sprintf("in line %d", d.Number))
		} else if err != nil {
			return err
		}
	}
	if err := d.Err(); err != nil {
		return err
	}
	d.flush()
	return d.meter.Finish(d.now)
}

func pick[T any](all []T, indexes []int) []T {
	picked := make([]T, len(indexes))
	for i, index := range indexes {
		picked[i] = all[index]
	}
	return picked
}

func (d *dump) readHeader() error {
	var scopes []string
	for word, ok := d.next(); ok; word, ok = d.next() {
		if word[0] != '$' {
			continue
		}
		keyword := strings.ToLower(string(word))
		switch list := d.section(); keyword {
		case "$enddefinitions":
			return nil
		case "$scope":
			if scopes = append(scopes, strings.Join(list[min(1, len(list)):], " ")); len(scopes) > 1000 {
				return d.Errorf("scopes nest deeper than the limit of 1000")
			}
		case "$upscope":
			scopes = scopes[:max(len(scopes)-1, 0)]
		case "$timescale":
			if err := d.setTimescale(strings.Join(list, "")); err != nil {
				return err
			}
		case "$var":
			if err := d.declare(strings.Join(scopes, "."), list); err != nil {
				return err
			}
		}
	}
	if err := d.Err(); err != nil {
		return err
	}
	return d.Errorf("the file ends before $enddefinitions")
}

func (d *dump) setTimescale(text string) error {
	name := strings.TrimLeft(text, "0123456789")
	count, err := strconv.ParseUint(text[:len(text)-len(name)], 10, 32)
	unit, ok := source.ParseUnit(name)
	if err != nil || !ok || count == 0 {
		return d.Errorf("%.40q is not a timescale, such as 10 ns", text)
	}
	d.tick = new(source.TickOf(source.Decimal{Digits: count}, unit))
	return nil
}

// declare takes a variable's type, width, identifier and name. Each bit of a vector is a signal.
func (d *dump) declare(scope string, list []string) error {
	if len(list) < 4 {
		return d.Errorf("a $var needs a type, a width, an identifier and a name")
	}
	width, err := strconv.Atoi(list[1])
	if err != nil || width < 0 {
		return d.Errorf("%.40q is not the width of a $var", list[1])
	}
	name := strings.ReplaceAll(strings.Join(list[3:], " "), " [", "[")
	if kind := strings.ToLower(list[0]); strings.HasPrefix(kind, "real") || kind == "string" || width > 64 {
		return nil
	}
	right, step := 0, 1
	if open := strings.LastIndex(name, "["); open > 0 && width > 1 {
		var left int
		if _, err := fmt.Sscanf(name[open:], "[%d:%d]", &left, &right); err == nil {
			name = name[:open]
			if left < right {
				step = -1
			}
		}
	}
	for bit := range width {
		s := signal{id: list[2], scope: scope, name: name, bit: bit}
		if width > 1 {
			s.name = fmt.Sprintf("%s[%d]", name, right+step*bit)
		}
		d.signals, d.nameBytes = append(d.signals, s), d.nameBytes+len(scope)+len(name)+len(s.id)
	}
	if len(d.signals) > maxSignals || d.nameBytes > maxNameBytes {
		return d.Errorf("more than the limit of %d signals, or of %d MiB of their names", maxSignals, maxNameBytes>>20)
	}
	return nil
}

// names gives a signal its scope where another has the same name, or where the user did.
func (d *dump) names(o source.Options) []string {
	uses := map[string]int{}
	for _, s := range d.signals {
		uses[s.name]++
	}
	names := make([]string, len(d.signals))
	for i, s := range d.signals {
		names[i] = s.name
		if full := s.scope + "." + s.name; s.scope != "" && (uses[s.name] > 1 || strings.EqualFold(full, o.From) || strings.EqualFold(full, o.To)) {
			names[i] = full
		}
	}
	return names
}

// flush passes on the levels at the present time. Of several values at one time, the last holds.
func (d *dump) flush() {
	for i, level := range d.levels {
		d.meter.Logic(i, d.now, level)
	}
}

func (d *dump) apply(word []byte) error {
	switch word[0] {
	case '#':
		return d.advance(word)
	case '0', '1', 'x', 'X', 'z', 'Z', 'u', 'U', 'w', 'W', 'l', 'L', 'h', 'H', '-':
		return d.set(word[1:], word[:1])
	case 'b', 'B', 'r', 'R', 's', 'S':
		var buffer [64]byte // reading on may overwrite word
		value := append(buffer[:0], word[max(1, len(word)-len(buffer)):]...)
		id, _ := d.next()
		return d.set(id, value)
	case '$':
		if bytes.EqualFold(word, []byte("$comment")) {
			d.section()
		}
		return nil
	}
	return d.Errorf("%.40q is neither a time nor a change of value", word)
}

func (d *dump) advance(word []byte) error {
	ticks, err := strconv.ParseUint(string(word[1:]), 10, 64)
	at, ok := d.tick.At(ticks)
	switch {
	case err != nil || !ok:
		return d.Errorf("%.40q is not a time, or is too large", word)
	case ticks < d.ticks:
		return d.Errorf("time goes back from #%d to #%d", d.ticks, ticks)
	case ticks > d.ticks:
		d.flush()
		d.ticks, d.now = ticks, at
	}
	return nil
}

func (d *dump) set(id, value []byte) error {
	if len(id) == 0 || len(value) == 0 || d.atCut() && slices.ContainsFunc(d.signals, func(s signal) bool {
		return len(s.id) > len(id) && strings.HasPrefix(s.id, string(id))
	}) {
		return d.Errorf("a change of value is not complete")
	}
	for i, s := range d.chosen {
		if s.id != string(id) {
			continue
		}
		digit := value[max(len(value)-1-s.bit, 0)]
		if s.bit >= len(value) && digit == '1' { // a short value is extended with 0, x or z
			digit = '0'
		}
		switch digit {
		case '0', 'l', 'L':
			d.levels[i] = edge.Low
		case '1', 'h', 'H':
			d.levels[i] = edge.High
		default:
			d.levels[i] = edge.Unknown
		}
	}
	return nil
}
