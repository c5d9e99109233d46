package htmlreport

import (
	"fmt"
	"html/template"
	"math"

	"github.com/hilbench/hilbench/reports/internal/chart"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/table"
)

// These bounds keep the page small. summary.json has what is past them.
const (
	maxTableRows = 200
	maxPageRows  = 2000
	maxSteps     = 100
)

// page is what the template shows.
type page struct {
	*summary.Summary
	Heading, Facts, Grounds  string
	ThinLegend, BudgetLegend string
	Unmet, Met               *grid
	Sections                 []section
	MoreSteps                int
	Setup                    []titled
	Source                   string
	// Boards is the script's data: an element for each set of charts on the page.
	Boards []board
	// Lanes is the same for its timelines.
	Lanes  []*chart.Lanes
	Script template.JS
	Style  template.CSS
	Policy string

	rowsLeft int
}

// grid is a table cut to the room that the page has.
type grid struct {
	*table.Table
	More int
}

type titled struct {
	Title string
	Grid  *grid
}

type section struct {
	*chart.Step
	Metrics      []metric
	Figures      []*grid
	FigureNotes  []string
	Budget       *grid
	Bars         []budgetBar
	Quoted       titled
	Slots, Holds *timelines
	// Board is an index into Boards, or −1.
	Board int
}

type metric struct {
	Open                                bool
	Caption, Spans, Unit, Digest        string
	Statistics, Irregular, Tails, Worst *grid
	HistogramOnly                       bool
	Board                               int
}

// board is charts that share a legend.
type board struct {
	Name string `json:"name"`
	// Labels has what tells each series of the group from the others.
	Labels []summary.Labels `json:"labels"`
	Charts []*chart.Chart   `json:"charts"`
}

func newPage(s *summary.Summary, steps []*chart.Step) *page {
	p := &page{
		Summary: s, Heading: table.Heading(s), Facts: table.Facts(s), Grounds: table.Grounds(s),
		ThinLegend: table.ThinLegend, BudgetLegend: table.BudgetLegend, Boards: []board{}, Lanes: []*chart.Lanes{}, rowsLeft: maxPageRows,
	}
	p.Unmet = p.grid(table.Checks(append(s.Checks(summary.Fail), s.Checks(summary.Inconclusive)...)))
	p.Met = p.grid(table.Checks(s.Checks(summary.Pass)))
	p.describeSetup()
	p.MoreSteps = max(len(steps)-maxSteps, 0)
	for _, step := range steps[:len(steps)-p.MoreSteps] {
		p.Sections = append(p.Sections, p.section(step))
	}
	return p
}

func (p *page) grid(t *table.Table) *grid {
	if t == nil || len(t.Rows) == 0 {
		return nil
	}
	rows := len(t.Rows)
	t.Rows = t.Rows[:min(rows, maxTableRows, max(p.rowsLeft, 1))]
	p.rowsLeft -= len(t.Rows)
	return &grid{t, rows - len(t.Rows)}
}

func (p *page) board(b board) int {
	if len(b.Charts) == 0 {
		return -1
	}
	p.Boards = append(p.Boards, b)
	return len(p.Boards) - 1
}

func (p *page) section(step *chart.Step) section {
	s := section{Step: step, Slots: p.timelines(step.Slots), Holds: p.timelines(step.Holds)}
	for i, g := range step.Groups {
		m := metric{
			Open: g.Primary || i == 0, Caption: table.Caption(g.Group, p.Labels), Spans: table.Spans(g.Group),
			Unit: table.GroupScale(g.Group).Name, Digest: table.Digest(g.Group), HistogramOnly: g.Series[0].HistogramOnly,
			Statistics: p.grid(table.Statistics(g.Group, table.Supported(g.Group)...)),
		}
		irregular, _ := table.Irregular(g.Group)
		m.Irregular, m.Tails, m.Worst = p.grid(irregular), p.grid(table.Tails(g.Group)), p.grid(table.Worst(g.Group))
		b := board{Name: fmt.Sprintf("%s %s", step.Name, g.Metric), Charts: g.Charts}
		if len(g.Charts) > 0 {
			lines := g.Charts[0].Lines
			for _, series := range g.Series[:lines[len(lines)-1].Series+1] {
				b.Labels = append(b.Labels, series.Labels.Without(g.Shared.Keys()...))
			}
		}
		m.Board = p.board(b)
		s.Metrics = append(s.Metrics, m)
	}
	if len(step.Figures) > 0 {
		figures, notes := table.Figures(step.Figures)
		for _, t := range figures[:min(len(figures), maxTableRows)] {
			s.Figures = append(s.Figures, p.grid(t))
		}
		s.FigureNotes = notes[:min(len(notes), maxTableRows)]
	}
	if len(step.Published) > 0 {
		s.Quoted = titled{table.PublishedLegend(step.Published), p.grid(table.Published(step.Published))}
	}
	if s.Budget = p.grid(table.Budgets(step.Budgets)); s.Budget != nil {
		s.Bars = budgetBars(step.Budgets[:len(s.Budget.Rows)])
	}
	s.Board = p.board(board{Name: step.Name, Charts: step.Results})
	return s
}

// budgetBar draws one budget. A negative share has no width; the table gives it.
type budgetBar struct {
	Name   string
	Shares []share
}

type share struct {
	Class   string
	Percent float64
}

func budgetBars(budgets []summary.Budget) []budgetBar {
	sets := make([]summary.Labels, len(budgets))
	for i, b := range budgets {
		sets[i] = b.Labels
	}
	_, varying := summary.SplitLabels(sets)
	bars, longest := make([]budgetBar, len(budgets)), 1.0
	for i, b := range budgets {
		bars[i].Name = b.Labels.Only(varying)
		classes, total := []string{"sending", "both", "wire", "device", "receiving", "probe"}, 0.0
		for j, ns := range []*float64{b.SendingNICNs, b.BothNICsNs, b.WireNs, &b.DeviceNs, b.ReceivingNICNs, b.ProbeNs} {
			if ns != nil && *ns > 0 {
				bars[i].Shares, total = append(bars[i].Shares, share{classes[j], *ns}), total+*ns
			}
		}
		longest = max(longest, total)
	}
	for _, bar := range bars {
		for j := range bar.Shares {
			bar.Shares[j].Percent = math.Floor(bar.Shares[j].Percent/longest*1e4) / 100
		}
	}
	return bars
}
