package reports

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/chart"
	"github.com/hilbench/hilbench/reports/internal/csvreport"
	"github.com/hilbench/hilbench/reports/internal/export"
	"github.com/hilbench/hilbench/reports/internal/hlogreport"
	"github.com/hilbench/hilbench/reports/internal/htmlreport"
	"github.com/hilbench/hilbench/reports/internal/junitreport"
	"github.com/hilbench/hilbench/reports/internal/markdownreport"
	"github.com/hilbench/hilbench/reports/internal/parquetreport"
	"github.com/hilbench/hilbench/reports/internal/picture"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/textreport"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// ErrBadRequest means that the options make no sense, or ask for what the run does not hold.
var ErrBadRequest = export.ErrBadRequest

// Options says which report to write. The zero value gives the text report.
type Options struct {
	// Format is one of Formats. The default is text, or csv with Signals.
	Format string
	// Step keeps only the results of that step. The verdict is still the whole run's.
	Step string
	// Overlay names further run folders, whose results are shown with the first's. The label "run" tells them apart.
	Overlay []string
	// All shows every series in full in text and markdown.
	All bool
	// Signals exports the recorded signals in place of the samples, as csv or parquet.
	Signals bool
	// Decimate keeps only every n-th row of the signals, without filtering them.
	Decimate int
	// Chart keeps only the charts of one kind in svg and png; see Charts.
	Chart string
	// Warn, if set, is told what a reader of the output could not see from it.
	Warn func(text string)
}

// job is one report in the making.
type job struct {
	Options
	w      io.Writer
	folder *runfolder.Reader
}

// format is a row of the table of formats. It has either summarized or raw.
type format struct {
	name       string
	extensions []string
	summarized func(job, *summary.Summary) error
	raw        func(job, *export.Run) error
	signals    func(io.Writer, *export.Run, int) error
	charts     bool
}

func formats() []format {
	return []format{
		{name: "text", extensions: []string{".txt"},
			summarized: func(j job, s *summary.Summary) error { return textreport.Write(j.w, s, j.All) }},
		{name: "json", extensions: []string{".json"},
			summarized: func(j job, s *summary.Summary) error { return (*Summary)(s).WriteJSON(j.w) }},
		{name: "html", extensions: []string{".html", ".htm"},
			summarized: func(j job, s *summary.Summary) error { return htmlreport.Write(j.w, j.folder, s) }},
		{name: "markdown", extensions: []string{".md"},
			summarized: func(j job, s *summary.Summary) error { return markdownreport.Write(j.w, s, j.All) }},
		{name: "junit", extensions: []string{".xml"},
			summarized: func(j job, s *summary.Summary) error { return junitreport.Write(j.w, s) }},
		{name: "csv", extensions: []string{".csv"}, signals: csvreport.Signals,
			raw: func(j job, run *export.Run) error { return csvreport.Samples(j.w, run) }},
		{name: "parquet", extensions: []string{".parquet"}, signals: parquetreport.Signals,
			raw: func(j job, run *export.Run) error { return parquetreport.Samples(j.w, run) }},
		{name: "hlog", extensions: []string{".hlog"},
			raw: func(j job, run *export.Run) error { return hlogreport.Write(j.w, run, j.warn) }},
		{name: "svg", extensions: []string{".svg"}, charts: true, summarized: drawing((*picture.Sheet).WriteSVG)},
		{name: "png", extensions: []string{".png"}, charts: true, summarized: drawing((*picture.Sheet).WritePNG)},
	}
}

// Formats lists the names of the formats.
func Formats() (names []string) {
	for _, f := range formats() {
		names = append(names, f.name)
	}
	return names
}

// FormatOf returns the format that a file's extension stands for, or "".
func FormatOf(path string) string {
	for _, f := range formats() {
		if slices.Contains(f.extensions, strings.ToLower(filepath.Ext(path))) {
			return f.name
		}
	}
	return ""
}

// Charts lists the kinds of chart.
func Charts() (names []string) {
	for _, kind := range chart.Kinds() {
		names = append(names, string(kind))
	}
	return names
}

// Write writes a report on the run folder dir. Where the caller is at fault, the
// error wraps ErrBadRequest or runfolder.ErrUnreadable, and nothing has been written.
func Write(w io.Writer, dir string, o Options) error {
	return WriteContext(context.Background(), w, dir, o)
}

// WriteContext is Write, which stops when ctx ends.
func WriteContext(ctx context.Context, w io.Writer, dir string, o Options) error {
	f, err := o.format()
	if err != nil {
		return fmt.Errorf("%w: %w", ErrBadRequest, err)
	}
	if len(o.Overlay) > 0 {
		dirs := append([]string{dir}, o.Overlay...)
		if dir, err = os.MkdirTemp("", "overlay"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(dir) }()
		if err := overlay(ctx, dir, dirs); err != nil {
			return err
		}
	}
	folder, err := runfolder.Open(dir)
	if err != nil {
		return err
	}
	j := job{o, w, folder.Until(ctx)}
	if f.raw != nil {
		return j.export(f)
	}
	s, err := summary.Of(j.folder)
	if err != nil {
		return err
	}
	if o.Step != "" {
		var found bool
		if s, found = s.Only(o.Step); !found {
			return fmt.Errorf("%w: the run has no results of a step %q", ErrBadRequest, o.Step)
		}
	}
	return f.summarized(j, s)
}

func (o Options) format() (format, error) {
	name := strings.ToLower(o.Format)
	if o.Signals {
		name = cmp.Or(name, "csv")
	}
	at := slices.Index(Formats(), cmp.Or(FormatOf("."+name), name, "text"))
	if at < 0 {
		return format{}, fmt.Errorf("there is no format %q (use one of %s)", o.Format, strings.Join(Formats(), ", "))
	}
	switch f := formats()[at]; {
	case o.Signals && f.signals == nil:
		return f, fmt.Errorf("signals are exported as csv or parquet, not %s", f.name)
	case o.Decimate < 0 || o.Decimate > 1 && !o.Signals:
		return f, errors.New("decimation is for signals only, and takes a number from 1 up")
	case o.Chart != "" && !slices.Contains(Charts(), o.Chart):
		return f, fmt.Errorf("there is no chart %q (use one of %s)", o.Chart, strings.Join(Charts(), ", "))
	case o.Chart != "" && !f.charts:
		return f, fmt.Errorf("a chart is drawn as svg or png, not %s", f.name)
	default:
		return f, nil
	}
}

func (j job) warn(text string) {
	if j.Warn != nil {
		j.Warn(text)
	}
}

func (j job) export(f format) error {
	run, err := export.Survey(j.folder, j.Step)
	if err != nil {
		return err
	}
	if !run.Complete {
		j.warn("the run is incomplete; all that could be read of it is exported")
	}
	if j.Signals {
		return f.signals(j.w, run, j.Decimate)
	}
	return f.raw(j, run)
}

func drawing(write func(*picture.Sheet, io.Writer) error) func(job, *summary.Summary) error {
	return func(j job, s *summary.Summary) error {
		sheet, err := picture.NewSheet(j.folder, s, chart.Kind(j.Chart))
		if err != nil {
			return err
		}
		if sheet.LeftOut > 0 {
			j.warn(fmt.Sprintf("%d charts or series did not fit on the sheet (choose a step or a chart)", sheet.LeftOut))
		}
		return write(sheet, j.w)
	}
}
