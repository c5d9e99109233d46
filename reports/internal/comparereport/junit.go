package comparereport

import (
	"encoding/xml"
	"io"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/comparison"
	"github.com/hilbench/hilbench/reports/internal/table"
)

type testSuite struct {
	XMLName  xml.Name   `xml:"testsuite"`
	Name     string     `xml:"name,attr"`
	Tests    int        `xml:"tests,attr"`
	Failures int        `xml:"failures,attr"`
	Errors   int        `xml:"errors,attr"`
	Skipped  int        `xml:"skipped,attr"`
	Cases    []testCase `xml:"testcase"`
}

type testCase struct {
	Class   string   `xml:"classname,attr"`
	Name    string   `xml:"name,attr"`
	Failure *message `xml:"failure"`
	Error   *message `xml:"error"`
	Skipped *message `xml:"skipped"`
	Out     string   `xml:"system-out,omitempty"`
}

type message struct {
	Text string `xml:"message,attr"`
}

// JUnit writes a case for each check, and one for whether the runs could be
// compared. An inconclusive check is skipped.
func JUnit(w io.Writer, r *comparison.Result, strict bool) error {
	whole := testCase{Class: "compare", Name: "the runs can be compared", Out: table.Printable(strings.Join(r.Warnings, "; "))}
	suite := testSuite{Name: table.Printable(title(r))}
	if len(r.Comparisons) == 0 || r.NoVerdict != "" || strict && r.Verdict == comparison.Inconclusive {
		whole.Error, suite.Errors = &message{table.Printable(strings.Join(r.Doubts, "; "))}, 1
	}
	suite.Cases = append(suite.Cases, whole)
	for _, c := range r.Comparisons {
		for _, row := range c.Rows {
			for _, check := range row.Checks {
				test := testCase{Class: table.Printable(c.Step), Name: table.Printable(heading(c) + " " + check.Rule), Out: table.Printable(describe(row))}
				switch check.Verdict {
				case comparison.Fail:
					test.Failure = &message{test.Out}
					suite.Failures++
				case comparison.Inconclusive:
					test.Skipped = &message{"inconclusive: " + test.Out}
					suite.Skipped++
				}
				suite.Cases = append(suite.Cases, test)
			}
		}
	}
	suite.Tests = len(suite.Cases)
	text, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   testSuite
	}{Suite: suite}, "", "  ")
	if err == nil {
		_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	}
	return err
}
