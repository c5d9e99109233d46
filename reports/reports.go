// Package reports turns a run folder into a verdict, statistics, and reports in
// several formats. A report is a function of the run folder alone.
package reports

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"unicode"
	"unicode/utf8"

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
	encoder := json.NewEncoder(terminalSafe{w})
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(s)
}

// terminalSafe escapes the characters that act on a terminal and that a JSON
// encoder lets through. An encoder writes a whole value at a time.
type terminalSafe struct{ w io.Writer }

func (t terminalSafe) Write(text []byte) (int, error) {
	for rest := text; ; {
		at := bytes.IndexFunc(rest, func(r rune) bool { return r >= 0x7f && unicode.In(r, unicode.Cc, unicode.Bidi_Control) })
		if at < 0 {
			n, err := t.w.Write(rest)
			return len(text) - len(rest) + n, err
		}
		r, size := utf8.DecodeRune(rest[at:])
		if _, err := fmt.Fprintf(t.w, `%s\u%04x`, rest[:at], r); err != nil {
			return len(text) - len(rest), err
		}
		rest = rest[at+size:]
	}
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
