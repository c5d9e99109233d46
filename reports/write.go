package reports

import (
	"fmt"
	"io"

	"github.com/hilbench/hilbench/reports/internal/csvreport"
	"github.com/hilbench/hilbench/reports/internal/export"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/textreport"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// Options says which report to write. The zero value gives the text report.
type Options struct {
	// Format is text, json or csv.
	Format string
	// Signals exports the recorded signals in place of the samples.
	Signals bool
	// Decimate keeps only every n-th row of the signals.
	Decimate int
	// All shows every series in full in the text report.
	All bool
}

// Write writes a report on the run folder dir.
func Write(w io.Writer, dir string, o Options) error {
	folder, err := runfolder.Open(dir)
	if err != nil {
		return err
	}
	if o.Format == "csv" {
		run, err := export.Survey(folder, "")
		if err != nil {
			return err
		}
		if o.Signals {
			return csvreport.Signals(w, run, o.Decimate)
		}
		return csvreport.Samples(w, run)
	}
	s, err := summary.Of(folder)
	if err != nil {
		return err
	}
	switch o.Format {
	case "", "text":
		return textreport.Write(w, s, o.All)
	case "json":
		return (*Summary)(s).WriteJSON(w)
	}
	return fmt.Errorf("unknown format %q", o.Format)
}
