package fttanalysis

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/hilbench/hilbench/internal/units"
)

const none = "-"

// Misfits returns a line for each stream or event that does not fit.
func (r *Report) Misfits() (lines []string) {
	for _, b := range r.Buses {
		for _, m := range b.Misfits {
			lines = append(lines, "step "+b.title()+": "+m.String())
		}
	}
	return lines
}

func (m Misfit) String() string {
	if m.AtNs > 0 {
		return fmt.Sprintf("with the change at %v, %s %s", units.Duration(m.AtNs), m.Name, m.Why)
	}
	return m.Name + " " + m.Why
}

func (b *Bus) title() string {
	title := b.Step
	for _, key := range slices.Sorted(maps.Keys(b.Labels)) {
		title += " " + key + "=" + b.Labels[key]
	}
	return title
}

// WriteText writes the report for people.
func (r *Report) WriteText(w io.Writer) error {
	out := &strings.Builder{}
	fmt.Fprintf(out, "%s on %s, by analysis: nothing was run\n", r.Suite, r.Rig)
	for _, b := range r.Buses {
		b.write(out)
	}
	fmt.Fprintln(out)
	if slices.ContainsFunc(r.Buses, func(b *Bus) bool { return len(b.Events) > 0 }) {
		fmt.Fprintln(out, "formula is that of Pedreiras 2003, section 4.4, for comparison. Responses can exceed it; rely on bound.")
	}
	for _, warning := range r.Warnings {
		fmt.Fprintln(out, "warning:", warning)
	}
	fmt.Fprintln(out, "verdict:", map[bool]string{true: "all fit", false: "not all fit"}[r.Fits])
	_, err := io.WriteString(w, out.String())
	return err
}

func (b *Bus) write(out *strings.Builder) {
	fmt.Fprintf(out, "\n── %s\n", b.title())
	fmt.Fprintf(out, "  %v, cycle %v, trigger message %s, synchronous window up to %s, admission: %s\n",
		units.BitRate(b.RateBps), units.Duration(b.CycleNs), ns(&b.TriggerNs), ns(&b.WindowNs), b.Admission)
	if len(b.Streams) > 0 {
		table(out, "from\tpolicy\tutilisation\tRM bound\tEDF bound\tbound test\tdemand test\ttimeline test\thyperperiod", len(b.Sets), func(i int) []any {
			s := b.Sets[i]
			return []any{units.Duration(s.AtNs), s.Policy, percent(&s.Utilisation), percent(s.BoundRM), percent(s.BoundEDF), s.Bound, &s.Demand, &s.Timeline, &s.Hyperperiod}
		})
		table(out, "stream\tbytes\ttime\tperiod\tdeadline\ttimeline\tbound", len(b.Streams), func(i int) []any {
			m := b.Streams[i]
			return []any{
				m.Name, m.Bytes, ns(&m.TimeNs), b.across(m.Name, func(s Stream) *int64 { return &s.PeriodCycles }),
				b.across(m.Name, func(s Stream) *int64 { return &s.DeadlineCycles }),
				b.across(m.Name, func(s Stream) *int64 { return s.TimelineCycles }), ns(m.BoundNs),
			}
		})
		fmt.Fprintln(out, "  Period, deadline and timeline count cycles.")
	}
	if len(b.Events) > 0 {
		table(out, "event\tclass\tbytes\ttime\tinterval\tdeadline\tbound\tbuffers\tqueue\tformula", len(b.Events), func(i int) []any {
			e := b.Events[i]
			return []any{e.Name, e.Class, e.Bytes, ns(&e.TimeNs), ns(e.IntervalNs), ns(e.DeadlineNs), ns(e.BoundNs), count(e.Buffers), e.Queue, ns(e.FormulaNs)}
		})
	}
	for _, m := range b.Misfits {
		fmt.Fprintf(out, "\n  does not fit: %v\n", m)
	}
}

// across gives a value of a stream in each set, or once if it never changes.
func (b *Bus) across(name string, value func(Stream) *int64) string {
	const most = 6
	var values []string
	for _, set := range b.Sets {
		text := "absent"
		if i := slices.IndexFunc(set.Streams, func(s Stream) bool { return s.Name == name }); i >= 0 {
			text = count(value(set.Streams[i]))
		}
		values = append(values, text)
	}
	if len(slices.Compact(slices.Clone(values))) == 1 {
		return values[0]
	}
	if len(values) > most {
		values = append(values[:most-1], "…")
	}
	return strings.Join(values, " → ")
}

func table(out *strings.Builder, header string, rows int, row func(int) []any) {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "\n  %s\n", header)
	for i := range rows {
		var cells []string
		for _, cell := range row(i) {
			cells = append(cells, fmt.Sprint(cell))
		}
		fmt.Fprintf(w, "  %s\n", strings.Join(cells, "\t"))
	}
	_ = w.Flush() // a builder takes all
}

func (t *Test) String() string {
	switch {
	case t == nil:
		return none
	case t.Stream != "":
		return "fails at " + t.Stream
	}
	return strings.ReplaceAll(t.Result, "-", " ")
}

func ns(v *int64) string {
	if v == nil {
		return none
	}
	return units.FormatNs(float64(*v))
}

func percent(v *float64) string {
	if v == nil {
		return none
	}
	return fmt.Sprintf("%.2f %%", 100**v)
}

func count[T int | int64](v *T) string {
	if v == nil {
		return none
	}
	return fmt.Sprint(*v)
}
