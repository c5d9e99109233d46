// Package csvreport exports a run's samples or signals as CSV, a row at a time.
package csvreport

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/export"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/table"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// Samples writes a row for each sample, those without a value too.
func Samples(w io.Writer, run *export.Run) error {
	if err := run.RequireSamples(); err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 1<<16)
	names, series := run.SeriesColumns()
	if _, err := out.WriteString(cells(names, export.SampleColumns()) + "\n"); err != nil {
		return err
	}
	prefixes := map[uint32]string{}
	for id, texts := range series {
		prefixes[id] = cells(texts) + ","
	}
	var row []byte
	err := run.Columns(func(b *runfolder.Batch, column *runfolder.Column) error {
		prefix := prefixes[column.Series] + strconv.Itoa(b.Repeat) + "," + strconv.Itoa(b.Round) + ","
		for i, flags := range column.Flags {
			row = strconv.AppendUint(append(row[:0], prefix...), b.FirstSequence+uint64(i), 10)
			row = append(strconv.AppendInt(append(row, ','), b.TimesNs[i], 10), ',')
			if flags.HasValue() {
				row = strconv.AppendInt(row, column.Values[i], 10)
			}
			row = append(append(append(row, ','), flags.String()...), '\n')
			if _, err := out.Write(row); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

// Signals writes every n-th row of each trace: the time, a column for each signal, and which trace it is.
func Signals(w io.Writer, run *export.Run, every int) error {
	signals, err := run.SignalColumns()
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 1<<16)
	names, traces := run.TraceColumns(signals)
	if _, err := out.WriteString(cells([]string{"time_s"}, signals, names, []string{"repeat"}) + "\n"); err != nil {
		return err
	}
	suffixes := map[uint32]string{}
	for _, t := range run.Traces {
		suffixes[t.ID] = "," + cells(traces[t.ID], []string{strconv.Itoa(t.Repeat)}) + "\n"
	}
	var row []byte
	err = run.SignalRows(signals, every, func(t *summary.Trace, timeNs int64, values []*float64) error {
		row = strconv.AppendFloat(row[:0], float64(timeNs)/1e9, 'f', -1, 64)
		for _, v := range values {
			if row = append(row, ','); v != nil {
				row = strconv.AppendFloat(row, *v, 'g', -1, 64)
			}
		}
		row = append(row, suffixes[t.ID]...)
		_, err := out.Write(row)
		return err
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

// cells joins users' text as part of a row.
func cells(lists ...[]string) string {
	var record []string
	for _, list := range lists {
		for _, text := range list {
			record = append(record, Defuse(text))
		}
	}
	var row bytes.Buffer
	_ = csv.NewWriter(&row).WriteAll([][]string{record}) // A buffer cannot fail.
	return strings.TrimSuffix(row.String(), "\n")
}

// Defuse puts an apostrophe before text that a spreadsheet would take for a
// formula, and spells out control characters. A number such as -5 stays a number.
func Defuse(text string) string {
	text = table.Printable(text)
	bare := strings.TrimLeft(text, " ")
	if bare == "" || !strings.ContainsRune("=+-@", rune(bare[0])) {
		return text
	}
	if _, err := strconv.ParseFloat(bare, 64); err == nil && strings.Trim(bare, "+-.eE0123456789") == "" {
		return text
	}
	return "'" + text
}
