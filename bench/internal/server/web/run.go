package web

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"

	"github.com/hilbench/hilbench/bench/internal/server"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports"
	"github.com/hilbench/hilbench/reports/runfolder"
)

// offered lists the files of a run folder that the page hands out.
func offered() []string {
	return []string{reports.HTMLFile, reports.SummaryFile, runfolder.ManifestFile, runfolder.LogFile}
}

type runPage struct {
	frame
	Run *pb.Run
	// Histograms are those of a running run, and Hidden counts the older ones that are left out.
	Histograms []histogramView
	Hidden     int
	Files      []string
	Summary    *reports.Summary
	Columns    []string
	Series     []seriesRow
	Figures    []cell
	Error      error
}

type seriesRow struct {
	*reports.Series
	Case  string
	Cells []cell
}

// cell is a figure, with the address of its trend.
type cell struct {
	reading
	Name, Trend string
}

func (s *site) run(w http.ResponseWriter, r *http.Request) {
	run := s.find(w, r)
	if run == nil {
		return
	}
	page := runPage{frame: frame{Title: fmt.Sprintf("Run %d: %s", run.GetId(), run.GetSuite()), Rig: s.Rig, Live: !server.Ended(run)}, Run: run}
	folder := s.Runs.Folder(run.GetId())
	if run.GetState() == pb.RunState_RUN_STATE_RUNNING {
		page.Histograms, page.Hidden = s.live.histograms(run.GetId(), folder)
	} else if run.GetHasFolder() {
		s.live.keepOnly(s.Runs.Runs())
		page.Error = page.addResults(folder)
	}
	s.render(w, "run.html", page)
}

func (p *runPage) addResults(folder string) error {
	p.Files = slices.DeleteFunc(offered(), func(name string) bool { return !isFile(filepath.Join(folder, name)) })
	summary, err := readSummary(folder)
	if err != nil {
		return err
	}
	p.Summary, p.Columns = summary, statistics()
	for i, series := range summary.Series {
		row := seriesRow{Series: series, Case: caseOf(summary, series.Labels)}
		for _, statistic := range statistics() {
			row.Cells = append(row.Cells, cell{reading: readSeries(series, statistic), Trend: fmt.Sprintf("/runs/%d/trend?series=%d&statistic=%s", p.Run.GetId(), i, statistic)})
		}
		p.Series = append(p.Series, row)
	}
	for i, figure := range summary.Figures {
		p.Figures = append(p.Figures, cell{readFigure(figure), figureName(summary, figure), fmt.Sprintf("/runs/%d/trend?figure=%d", p.Run.GetId(), i)})
	}
	return nil
}

func readSummary(folder string) (*reports.Summary, error) {
	text, err := os.ReadFile(filepath.Join(folder, reports.SummaryFile))
	if err != nil {
		return nil, err
	}
	summary := new(reports.Summary)
	if err := json.Unmarshal(text, summary); err != nil {
		return nil, fmt.Errorf("%s: %w", reports.SummaryFile, err)
	}
	return summary, nil
}

// isFile is false for a link, which could lead out of the data folder.
func isFile(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode().IsRegular()
}

func (s *site) file(w http.ResponseWriter, r *http.Request) {
	run := s.find(w, r)
	if run == nil {
		return
	}
	name := r.PathValue("name")
	path := filepath.Join(s.Runs.Folder(run.GetId()), name)
	if !slices.Contains(offered(), name) || !isFile(path) {
		http.Error(w, "the run has no such file", http.StatusNotFound)
		return
	}
	// A report has scripts of its own. They run apart from this site, and can fetch nothing.
	w.Header().Set("Content-Security-Policy",
		"sandbox allow-scripts allow-downloads; default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:")
	if name == runfolder.LogFile {
		w.Header().Set("Content-Type", "application/octet-stream")
	}
	http.ServeFile(w, r, path)
}
