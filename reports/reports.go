// Package reports turns a run folder into a verdict, statistics, and reports in
// several formats. A report is a function of the run folder alone.
package reports

import (
	"cmp"
	"encoding/json"
	"io"
	"path/filepath"

	"github.com/hilbench/hilbench/reports/internal/htmlreport"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/textreport"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// Summary is everything that a run found, short of its raw samples: its Verdict,
// whether it is Complete, its Warnings, Limits, Series and Figures.
// Its fields are those of the JSON report, which docs/reports.md describes.
type Summary summary.Summary

// The parts of a Summary.
type (
	// Series has the counts and statistics of one metric in one case of a step.
	Series = summary.Series
	// Figure is a result that is one number.
	Figure = summary.Figure
	// Check is the outcome of one limit on one series or figure.
	Check = summary.Check
	// Verdict is the outcome of a limit or a run.
	Verdict = summary.Verdict
)

// The verdicts. Inconclusive means that the data allow neither of the others.
const (
	Pass         = summary.Pass
	Fail         = summary.Fail
	Inconclusive = summary.Inconclusive
)

// The files of a run folder that Derive makes.
const (
	SummaryFile = "summary.json"
	HTMLFile    = "report.html"
)

// Summarize reads the run folder dir, which may be of a run that was cut off or is still going.
// If dir is no run folder, the error wraps runfolder.ErrUnreadable.
func Summarize(dir string) (*Summary, error) {
	folder, err := runfolder.Open(dir)
	if err != nil {
		return nil, err
	}
	s, err := summary.Of(folder)
	return (*Summary)(s), err
}

// Broken returns the checks that failed. Each prints as its series, limit and value.
func (s *Summary) Broken() []Check { return (*summary.Summary)(s).Checks(Fail) }

// WriteText prints the tables, histograms and verdict for a terminal.
func (s *Summary) WriteText(w io.Writer) error {
	return textreport.Write(w, (*summary.Summary)(s), false)
}

// WriteJSON prints the summary as JSON.
func (s *Summary) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(s)
}

// Derive summarizes the run folder dir, and writes SummaryFile and HTMLFile into
// it afresh. Where only the writing failed, it returns the summary with the error.
func Derive(dir string) (*Summary, error) {
	folder, err := runfolder.Open(dir)
	if err != nil {
		return nil, err
	}
	s, err := summary.Of(folder)
	if err != nil {
		return nil, err
	}
	return (*Summary)(s), cmp.Or(
		replaceFile(filepath.Join(dir, SummaryFile), (*Summary)(s).WriteJSON),
		replaceFile(filepath.Join(dir, HTMLFile), func(w io.Writer) error { return htmlreport.Write(w, folder, s) }),
	)
}
