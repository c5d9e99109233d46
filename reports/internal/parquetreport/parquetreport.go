// Package parquetreport exports a run's samples or signals as Parquet, with the columns of the CSV export.
package parquetreport

import (
	"io"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"github.com/hilbench/hilbench/reports/internal/export"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// groupRows bounds a row group, which is held in memory until it is whole.
const groupRows = 1 << 20

// column gathers values until they are handed to the file.
type column struct {
	name   string
	node   parquet.Node
	values []parquet.Value
	index  int
}

func (c *column) add(v parquet.Value) {
	level := 0
	if c.node.Optional() && !v.IsNull() {
		level = 1
	}
	c.values = append(c.values, v.Level(0, level, c.index))
}

func (c *column) repeat(v parquet.Value, n int) {
	c.add(v)
	for v = c.values[len(c.values)-1]; n > 1; n-- {
		c.values = append(c.values, v)
	}
}

// file writes column by column, which is several times as fast as row by row.
type file struct {
	writer  *parquet.GenericWriter[any]
	columns []*column
	rows    int
}

func (f *file) column(name string, node parquet.Node) *column {
	f.columns = append(f.columns, &column{name: name, node: node})
	return f.columns[len(f.columns)-1]
}

func (f *file) texts(names []string) (columns []*column) {
	for _, name := range names {
		columns = append(columns, f.column(name, parquet.Encoded(parquet.String(), &parquet.RLEDictionary)))
	}
	return columns
}

func integer() parquet.Node { return parquet.Encoded(parquet.Int(64), &parquet.DeltaBinaryPacked) }

func text(s string) parquet.Value { return parquet.ByteArrayValue([]byte(s)) }

func (f *file) open(w io.Writer, run *export.Run) {
	group := parquet.Group{}
	for _, c := range f.columns {
		group[c.name] = c.node
	}
	schema := parquet.NewSchema("hilbench", group)
	for _, c := range f.columns {
		leaf, _ := schema.Lookup(c.name)
		c.index = leaf.ColumnIndex
	}
	f.writer = parquet.NewGenericWriter[any](w, schema, parquet.Compression(&parquet.Snappy),
		parquet.KeyValueMetadata("hilbench.suite", run.Folder.Manifest.GetSuite()),
		parquet.KeyValueMetadata("hilbench.complete", strconv.FormatBool(run.Complete)))
}

// hand gives the gathered rows to the writer.
func (f *file) hand() error {
	f.rows += len(f.columns[0].values)
	for _, c := range f.columns {
		if len(c.values) == 0 {
			continue
		}
		if _, err := f.writer.ColumnWriters()[c.index].WriteRowValues(c.values); err != nil {
			return err
		}
		c.values = c.values[:0]
	}
	if f.rows < groupRows {
		return nil
	}
	f.rows = 0
	return f.writer.Flush()
}

func (f *file) close(err error) error {
	if err == nil {
		err = f.hand()
	}
	if err != nil {
		return err
	}
	return f.writer.Close()
}

// Samples writes a row for each sample. value_ns is null where there is no value.
func Samples(w io.Writer, run *export.Run) error {
	if err := run.RequireSamples(); err != nil {
		return err
	}
	f := new(file)
	names, cells := run.SeriesColumns()
	texts := f.texts(names)
	repeat, round := f.column("repeat", integer()), f.column("round", integer())
	sequence, times := f.column("sequence", integer()), f.column("time_ns", integer())
	values, flags := f.column("value_ns", parquet.Optional(integer())), f.texts([]string{"flags"})[0]
	f.open(w, run)
	return f.close(run.Columns(func(b *runfolder.Batch, c *runfolder.Column) error {
		n := len(c.Values)
		if n == 0 {
			return nil
		}
		for i, cell := range cells[c.Series] {
			texts[i].repeat(text(cell), n)
		}
		repeat.repeat(parquet.Int64Value(int64(b.Repeat)), n)
		round.repeat(parquet.Int64Value(int64(b.Round)), n)
		for i, v := range c.Values {
			sequence.add(parquet.Int64Value(int64(b.FirstSequence) + int64(i)))
			times.add(parquet.Int64Value(b.TimesNs[i]))
			flags.add(text(c.Flags[i].String()))
			if c.Flags[i].HasValue() {
				values.add(parquet.Int64Value(v))
			} else {
				values.add(parquet.NullValue())
			}
		}
		return f.hand()
	}))
}

// Signals writes every n-th row of each trace.
func Signals(w io.Writer, run *export.Run, every int) error {
	signals, err := run.SignalColumns()
	if err != nil {
		return err
	}
	f := new(file)
	times := f.column("time_s", parquet.Leaf(parquet.DoubleType))
	var doubles []*column
	for _, name := range signals {
		doubles = append(doubles, f.column(name, parquet.Optional(parquet.Leaf(parquet.DoubleType))))
	}
	names, cells := run.TraceColumns(signals)
	texts, repeat := f.texts(names), f.column("repeat", integer())
	f.open(w, run)
	return f.close(run.SignalRows(signals, every, func(t *summary.Trace, timeNs int64, values []*float64) error {
		times.add(parquet.DoubleValue(float64(timeNs) / 1e9))
		repeat.add(parquet.Int64Value(int64(t.Repeat)))
		for i, v := range values {
			if v != nil {
				doubles[i].add(parquet.DoubleValue(*v))
			} else {
				doubles[i].add(parquet.NullValue())
			}
		}
		for i, cell := range cells[t.ID] {
			texts[i].add(text(cell))
		}
		if len(times.values) < 4096 {
			return nil
		}
		return f.hand()
	}))
}
