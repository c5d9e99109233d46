// Package junitreport writes a run's limits as JUnit XML, a test case for each check.
package junitreport

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/table"
)

type counts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
}

type document struct {
	XMLName xml.Name `xml:"testsuites"`
	Name    string   `xml:"name,attr"`
	counts
	Suite suite `xml:"testsuite"`
}

type suite struct {
	Name string `xml:"name,attr"`
	counts
	Time      string     `xml:"time,attr"`
	Timestamp string     `xml:"timestamp,attr,omitempty"`
	Cases     []testCase `xml:"testcase"`
	Warnings  string     `xml:"system-err,omitempty"`
}

type testCase struct {
	Class   string   `xml:"classname,attr"`
	Name    string   `xml:"name,attr"`
	Failure *problem `xml:"failure"`
	Error   *problem `xml:"error"`
	Output  string   `xml:"system-out,omitempty"`
}

type problem struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr"`
	Text    string `xml:",chardata"`
}

// Write writes s. What is inconclusive becomes an error, not a skip, which CI would show as green.
func Write(w io.Writer, s *summary.Summary) error {
	out := suite{Name: table.Printable(s.Suite), Time: fmt.Sprintf("%.3f", float64(s.DurationNs)/1e9)}
	if !s.Started.IsZero() {
		out.Timestamp = s.Started.UTC().Format("2006-01-02T15:04:05")
	}
	for _, warning := range s.Warnings {
		out.Warnings += table.Printable(warning) + "\n"
	}
	// Without this case, a run that broke down could look like one that passed.
	if len(s.Limits) == 0 || s.WarningsVerdict != summary.Pass {
		out.add(s.Suite, "the run is complete and sound", s.WarningsVerdict, strings.Join(s.Warnings, "; "))
	}
	for _, c := range s.Limits {
		out.add(s.Suite+"."+c.Step, c.Subject()+": "+c.Limit, c.Verdict, c.String())
	}
	text, err := xml.MarshalIndent(document{Name: out.Name, counts: out.counts, Suite: out}, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	return err
}

func (s *suite) add(class, name string, verdict summary.Verdict, text string) {
	c := testCase{Class: table.Printable(class), Name: table.Printable(name)}
	text = table.Printable(text)
	s.Tests++
	switch verdict {
	case summary.Pass:
		c.Output = text
	case summary.Fail:
		c.Failure = &problem{text, string(verdict), text}
		s.Failures++
	default:
		c.Error = &problem{text, string(verdict), text}
		s.Errors++
	}
	s.Cases = append(s.Cases, c)
}
