package waveform

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/importing/edge"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
	"github.com/hilbench/hilbench/reports/internal/importing/table"
)

// trace is a column of levels or voltages.
type trace struct {
	name   string
	column int
	// volts is the size of the column's unit, or 0 for logic levels.
	volts float64
}

type sheet struct {
	*table.Table
	in      *source.Input
	options source.Options
	// timeColumn is -1 where the rows are samples at a steady rate.
	timeColumn int
	// sigrokNames are the channels that sigrok lists above the table.
	sigrokNames []string
}

// IsTable reports whether a table seems to hold channels, rather than latencies.
func IsTable(t *table.Table) bool {
	if setting(t, "; channels") != "" || slices.ContainsFunc(t.Columns, isLogic) {
		return true
	}
	return len(t.LatencyColumns()) == 0 && len(t.Columns) > 1 && t.Columns[0].Numeric && t.Columns[1].Numeric &&
		(t.Columns[0].IsTime() || t.Columns[0].HoldsTime())
}

func isLogic(c table.Column) bool { return strings.EqualFold(c.Header, "logic") }

// setting returns the value of a line above the header that starts with one of names.
func setting(t *table.Table, names ...string) string {
	for _, line := range t.Preamble {
		for _, name := range names {
			if len(line) > len(name) && strings.EqualFold(line[:len(name)], name) {
				rest := line[len(name):]
				return strings.Trim(rest[strings.IndexAny(rest, ":,;\t")+1:], " ,;\t\"")
			}
		}
	}
	return ""
}

// ReadTable imports a table with a column for each channel, as Saleae Logic, sigrok and oscilloscopes export it.
func ReadTable(in *source.Input, t *table.Table, o source.Options, out *source.Output) error {
	s := &sheet{Table: t, in: in, options: o}
	if list := setting(t, "; channels"); list != "" {
		s.sigrokNames = strings.Split(list, ", ")
	}
	if err := s.findTimeColumn(); err != nil {
		return err
	}
	traces := s.traces()
	var names []string
	for _, tr := range traces {
		names = append(names, tr.name)
	}
	indexes, err := edge.Choose(in, o, names)
	if err != nil {
		return err
	}
	clock, tickNs, err := s.clock(out)
	if err != nil {
		return err
	}
	meter, err := edge.NewMeter(o, out, pick(names, indexes), tickNs)
	if err != nil {
		return err
	}
	traces = pick(traces, indexes)
	for i := range traces {
		c := t.Columns[traces[i].column]
		if o.Thresholds[i] == nil || isLogic(c) {
			continue
		}
		volts, ok := c.Volts()
		if traces[i].volts = volts; !ok {
			return in.Errorf("the unit of column %.40q is not clear: write it in the file as V, mV or uV", c.Header)
		}
		if err := meter.UseThreshold(i); err != nil {
			return err
		}
	}
	return s.feed(meter, traces, clock)
}

func (s *sheet) findTimeColumn() (err error) {
	switch {
	case s.options.TimeColumn != "":
		s.timeColumn, err = s.Find("--time-column", s.options.TimeColumn)
	case len(s.sigrokNames) == len(s.Columns), isLogic(s.Columns[0]):
		s.timeColumn = -1
	case s.sigrokNames != nil, s.Columns[0].IsTime(), s.Columns[0].HoldsTime():
	default:
		s.timeColumn = slices.IndexFunc(s.Columns, table.Column.IsTime)
		if s.timeColumn < 0 && s.options.Unit != nil {
			s.timeColumn = 0
		}
	}
	return err
}

func (s *sheet) traces() []trace {
	var traces []trace
	for i, c := range s.Columns {
		if i == s.timeColumn || !c.Numeric && s.sigrokNames == nil {
			continue
		}
		name := c.Name
		switch {
		case len(traces) < len(s.sigrokNames):
			name = s.sigrokNames[len(traces)]
		case isLogic(c):
			name = "D" + strconv.Itoa(len(traces))
		case strings.EqualFold(c.Header, s.options.From), strings.EqualFold(c.Header, s.options.To):
			name = c.Header
		}
		traces = append(traces, trace{name: name, column: i})
	}
	return traces
}

// clock returns the function that times the current row, and the sample period where it is known.
func (s *sheet) clock(out *source.Output) (func() (source.Instant, error), int64, error) {
	stated := setting(s.Table, "; samplerate", "META samplerate")
	isSigrok := s.sigrokNames != nil || slices.ContainsFunc(s.Columns, isLogic)
	if s.timeColumn < 0 || isSigrok {
		rate, err := sampleRate(s.in, stated, s.options.SampleRate, out)
		if err != nil {
			return nil, 0, err
		}
		tick, count := source.TickAt(rate), s.countRows()
		if s.timeColumn >= 0 {
			count = s.countBySigrokTime(float64(rate))
		}
		return s.ticking(tick, count), tick.Ceil(), nil
	}
	if s.options.SampleRate != 0 {
		return nil, 0, s.in.Errorf("it has a column of times, so --sample-rate does not apply")
	}
	// Rigol numbers the rows, and gives their distance in seconds below the header "Increment".
	column := slices.IndexFunc(s.Columns, func(c table.Column) bool { return strings.EqualFold(c.Header, "increment") })
	if column >= 0 && !s.Columns[column].Numeric {
		if increment, ok := table.ParseDecimal(s.UnitsRow(column)); ok {
			return s.ticking(source.TickOf(increment, source.Seconds), s.wholeTime), 0, nil
		}
	}
	unit, err := s.Unit(s.timeColumn, s.options.Unit)
	if above, ok := source.ParseUnit(setting(s.Table, "horizontal units")); ok {
		unit = cmp.Or(unit, &above)
	}
	return func() (source.Instant, error) { return s.Time(s.timeColumn, unit) }, 0, err
}

func (s *sheet) ticking(tick source.Tick, count func() (uint64, error)) func() (source.Instant, error) {
	return func() (source.Instant, error) {
		n, err := count()
		at, ok := tick.At(n)
		if err == nil && !ok {
			err = s.Errorf("the time of this row is too large")
		}
		return at, err
	}
}

func (s *sheet) countRows() func() (uint64, error) {
	var rows uint64
	return func() (uint64, error) {
		rows++
		return rows - 1, nil
	}
}

func (s *sheet) wholeTime() (uint64, error) {
	d, err := s.Number(s.timeColumn)
	n, ok := d.Instant(source.Nanoseconds)
	if err == nil && (!ok || n.Ns < 0 || n.Fraction != 0) {
		err = s.Errorf("expected a whole number in the first column")
	}
	return uint64(n.Ns), err
}

// countBySigrokTime recovers a row's sample number from sigrok's time column, which cannot be taken
// at its word. Its unit is the largest of s, ms, us… that is no longer than a sample. libsigrok 0.5 starts at one
// period and adds the period cut to a whole unit, so at 12 MHz it runs 0.4 % slow. A column that starts at 0 is cut only once.
func (s *sheet) countBySigrokTime(rate float64) func() (uint64, error) {
	perSecond := 1.0
	for perSecond < rate {
		perSecond *= 1000
	}
	if unit, ok := s.Columns[s.timeColumn].TimeUnit(); ok {
		perSecond = math.Pow10(9 - int(unit))
	}
	step, started, fromZero := max(uint64(perSecond/rate), 1), false, false
	return func() (uint64, error) {
		t, err := s.wholeTime()
		if !started {
			started, fromZero = true, t == 0
		}
		switch {
		case err != nil:
		case fromZero:
			return uint64(math.Ceil(float64(t)*rate/perSecond - 1e-4)), nil
		case t%step != 0:
			err = s.Errorf("the time %d does not fit the sample rate", t)
		}
		return t / step, err
	}
}

func (s *sheet) feed(meter *edge.Meter, traces []trace, clock func() (source.Instant, error)) error {
	now := source.Instant{Ns: -source.MaxNs - 1}
	for cells, ok := s.Next(); ok; cells, ok = s.Next() {
		at, err := clock()
		if err != nil {
			return err
		}
		if at.Before(now) {
			return s.Errorf("the time goes back: the rows must be in order of time")
		}
		now = at
		for i, tr := range traces {
			if err := s.feedCell(meter, i, tr, now, cells[tr.column]); err != nil {
				return err
			}
		}
	}
	if err := s.Err(); err != nil {
		return err
	}
	return meter.Finish(now)
}

func (s *sheet) feedCell(meter *edge.Meter, index int, tr trace, at source.Instant, cell []byte) error {
	value := math.NaN()
	switch {
	case len(cell) == 1 && cell[0]&^1 == '0':
		value = float64(cell[0] & 1)
	case !table.IsBlank(cell) && !bytes.EqualFold(cell, []byte("z")):
		d, err := s.Number(tr.column)
		if err != nil {
			return err
		}
		value = d.Float()
	}
	switch {
	case tr.volts != 0:
		meter.Volts(index, at, value*tr.volts)
	case value == 0:
		meter.Logic(index, at, edge.Low)
	case value == 1:
		meter.Logic(index, at, edge.High)
	case math.IsNaN(value):
		meter.Logic(index, at, edge.Unknown)
	default:
		return s.Errorf("channel %s is analogue, with values such as %.40s: give --threshold, such as 1.65V", tr.name, cell)
	}
	return nil
}
