package capture

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/reports/internal/importing/source"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// tap gives the chosen frames of a file, on one interface or on all.
type tap struct {
	*file
	packet
	filter filter
	// wanted is the interface's name or number, or empty.
	wanted string
	// checked is the port that was last compared with wanted.
	checked  *port
	isWanted bool
	chosen   int64
}

func newTap(in *source.Input, flow, wanted string) (*tap, error) {
	filter, err := parseFilter(flow)
	if err != nil {
		return nil, err
	}
	f, err := open(in)
	return &tap{file: f, filter: filter, wanted: wanted}, err
}

func (t *tap) next() bool {
	for t.file.next(&t.frame) {
		if t.port != t.checked {
			t.checked, t.isWanted = t.port, t.wants(t.port)
		}
		if t.isWanted {
			if t.decode(); t.filter.matches(&t.packet) {
				t.chosen++
				return true
			}
		}
	}
	return false
}

func (t *tap) wants(p *port) bool {
	return t.wanted == "" || strings.EqualFold(t.wanted, p.name) || t.wanted == strconv.Itoa(p.number)
}

// finish is file.finish, and also refuses a choice that no frame met.
func (t *tap) finish(out *source.Output) error {
	if err := t.file.finish(out); err != nil || t.chosen > 0 {
		return err
	}
	var names []string
	for _, p := range t.ports {
		names = append(names, p.name)
	}
	if t.frames > 0 && !slices.ContainsFunc(t.ports, t.wants) {
		return t.in.Errorf("%w (a flow is chosen with --flow)", document.Unknown("interface", t.wanted, names))
	}
	return t.in.Errorf("none of its %d frames is chosen; import it without options to list its flows", t.frames)
}

// Read imports one capture: a period, or the delay between two of its interfaces.
func Read(in *source.Input, o source.Options, out *source.Output) error {
	switch {
	case o.Measure == source.Width:
		return in.Errorf("frames have no width: use --measure period or delay")
	case o.Measure == source.Period && o.To != "":
		return errors.New("--to applies only to --measure delay")
	case o.Measure == source.Period:
		return readPeriods(in, o, out)
	case o.From == "" || o.To == "":
		return list(in, o)
	case strings.EqualFold(o.From, o.To):
		return errors.New("--from and --to name the same interface")
	}
	again, err := in.Reopen()
	if err != nil {
		return err
	}
	defer again.Close()
	return ReadDelays(in, again, o, out)
}

// list returns the file's flows as a *source.Listing, the busiest first.
func list(in *source.Input, o source.Options) error {
	const mostFlows = 10_000
	t, err := newTap(in, o.Flow, "")
	if err != nil {
		return err
	}
	type key struct {
		flow
		port *port
	}
	counts := map[key]int64{}
	for t.next() {
		if k := (key{t.flow, t.port}); len(counts) < mostFlows || counts[k] > 0 {
			counts[k]++
		}
	}
	if err := t.finish(&source.Output{}); err != nil {
		return err
	}
	listing := &source.Listing{File: in.Name, What: "flows", Hint: "Choose with --measure period [--flow FLOW] [--from INTERFACE]. " +
		"For a delay, give --measure delay and either two files, or --from INTERFACE --to INTERFACE."}
	for _, k := range slices.SortedFunc(maps.Keys(counts), func(a, b key) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a.port.name, b.port.name), cmp.Compare(a.String(), b.String()))
	}) {
		listing.Items = append(listing.Items, fmt.Sprintf("%9d frames on interface %s: %s", counts[k], k.port.name, k.flow))
	}
	return listing
}

// readPeriods measures from each chosen frame to the next. Each interface has its own series,
// since a frame that crosses two would otherwise count twice.
func readPeriods(in *source.Input, o source.Options, out *source.Output) error {
	t, err := newTap(in, o.Flow, o.From)
	if err != nil {
		return err
	}
	type chain struct {
		table *source.Table
		last  source.Instant
	}
	chains := map[string]*chain{}
	var origin source.Instant
	var gaps, backwards int64
	for t.next() {
		if t.chosen == 1 {
			origin = t.at
		}
		c := chains[t.port.name]
		if c == nil {
			chains[t.port.name] = &chain{last: t.at}
			continue
		}
		if c.table == nil {
			series := source.Series{Metric: source.Period, Spans: "frame to frame of flow " + cmp.Or(o.Flow, "all"), UncertaintyNs: t.port.tick.Ceil()}
			if o.From == "" && len(t.ports) > 1 {
				series.Labels = source.Label("interface", t.port.name)
			}
			if c.table, err = out.NewTable(series); err != nil {
				return err
			}
		}
		if gaps++; t.at.Before(c.last) {
			backwards++
		}
		c.table.Add(c.last.Sub(origin), runfolder.Sample{Value: t.at.Sub(c.last)})
		c.last = t.at
	}
	if err := t.finish(out); err != nil {
		return err
	}
	if gaps == 0 {
		return in.Errorf("a period needs two frames on one interface, and only %d is chosen", t.chosen)
	}
	if backwards > 0 {
		out.Warn("%d frames are stamped before the one ahead of them, so their periods are negative (Wireshark's reordercap sorts a capture)", backwards)
	}
	return nil
}
