// Package htmlreport writes a run's report as one page that needs no network.
package htmlreport

import (
	"bufio"
	"crypto/sha256"
	_ "embed" // The page's parts.
	"encoding/base64"
	"html/template"
	"io"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/chart"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/table"
	"github.com/hilbench/hilbench/reports/runfolder"
)

var (
	//go:embed report.html
	layout string
	//go:embed report.css
	style string
	//go:embed timelines.css
	timelinesStyle string
	//go:embed axes.js
	axesScript string
	//go:embed timelines.js
	timelinesScript string
	//go:embed report.js
	reportScript string
	//go:embed uplot/uPlot.iife.min.js
	uplotScript string
	//go:embed uplot/uPlot.min.css
	uplotStyle string
	//go:embed uplot/LICENSE
	uplotLicence string
)

// Write writes the report on s, which must be the summary of folder.
func Write(w io.Writer, folder *runfolder.Reader, s *summary.Summary) error {
	steps, err := chart.Of(folder, s.Steps())
	if err != nil {
		return err
	}
	p := newPage(s, steps)
	// A browser hashes the script with its line ends made uniform, whatever the checkout had.
	script := strings.ReplaceAll("/*\n"+uplotLicence+"*/\n"+uplotScript+axesScript+timelinesScript+reportScript, "\r", "")
	digest := sha256.Sum256([]byte(script))
	p.Script, p.Style = template.JS(script), template.CSS(uplotStyle+style+timelinesStyle)
	p.Policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-" +
		base64.StdEncoding.EncodeToString(digest[:]) + "'"
	t, err := template.New("report").Funcs(template.FuncMap{"text": table.Printable}).Parse(layout)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	if err := t.Execute(out, p); err != nil {
		return err
	}
	return out.Flush()
}
