package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/reports/internal/summary"
)

const (
	// runLabel is always shown, since in an overlay a figure can be of one run alone.
	runLabel = "run"
	// leastIdle is how many counts must be 0 in every case to get one note in place of their columns.
	leastIdle = 4
	// mostListed is how many cases a note names by all their labels.
	mostListed = 2
)

// FigureValue prints a figure with its uncertainty and the range of its repeats.
func FigureValue(f *summary.Figure) string {
	if f.Value == nil {
		return None
	}
	text := f.Unit.Format(*f.Value)
	if f.LowerBound {
		text = "≥ " + text
	} else if f.Uncertainty != nil && *f.Uncertainty > 0 {
		text += " ± " + f.Unit.Format(*f.Uncertainty)
	}
	if low, high, _ := f.Range(); low < high {
		text += fmt.Sprintf(" (%s to %s)", f.Unit.Format(low), f.Unit.Format(high))
	}
	return text
}

// Figures returns tables with a row for each case and a column for each figure, and the figures' notes.
// Figures that share no case, such as those of a step and those of its faults, are in different tables.
func Figures(figures []*summary.Figure) (tables []*Table, notes []string) {
	sets := make([]summary.Labels, len(figures))
	for i, f := range figures {
		sets[i] = f.Labels
	}
	shared, varying := summary.SplitLabels(sets)
	if _, ok := shared[runLabel]; ok {
		varying = append([]string{runLabel}, varying...)
	}
	for _, part := range connected(figures) {
		keys := slices.DeleteFunc(slices.Clone(varying), func(key string) bool {
			return !slices.ContainsFunc(part, func(f *summary.Figure) bool { return f.Labels[key] != "" })
		})
		t, more := figureTable(part, keys)
		tables, notes = append(tables, t), append(notes, more...)
	}
	return tables, notes
}

func caseOf(f *summary.Figure) string { return fmt.Sprintf("%q", map[string]string(f.Labels)) }

// connected sorts figures into groups that have neither a name nor a case in common.
func connected(figures []*summary.Figure) (groups [][]*summary.Figure) {
	// Following joined from any name of a group ends at the same one.
	joined, firstOfCase := map[string]string{}, map[string]string{}
	end := func(name string) string {
		for next, ok := joined[name]; ok; next, ok = joined[name] {
			name = next
		}
		return name
	}
	for _, f := range figures {
		if first, ok := firstOfCase[caseOf(f)]; !ok {
			firstOfCase[caseOf(f)] = f.Name
		} else if own, other := end(f.Name), end(first); own != other {
			joined[own] = other
		}
	}
	places := map[string]int{}
	for _, f := range figures {
		name := end(f.Name)
		if _, ok := places[name]; !ok {
			places[name], groups = len(groups), append(groups, nil)
		}
		groups[places[name]] = append(groups[places[name]], f)
	}
	return groups
}

func figureTable(figures []*summary.Figure, varying []string) (t *Table, notes []string) {
	var cases []summary.Labels
	var names, noteOrder []string
	cells, rows, noted := map[string]map[int]string{}, map[string]int{}, map[string][]*summary.Figure{}
	for _, f := range figures {
		key := caseOf(f)
		if _, ok := rows[key]; !ok {
			rows[key], cases = len(cases), append(cases, f.Labels)
		}
		if cells[f.Name] == nil {
			cells[f.Name], names = map[int]string{}, append(names, f.Name)
		}
		cells[f.Name][rows[key]] = FigureValue(f)
		if note := f.Name + ": " + f.Note; f.Note != "" {
			if noted[note] == nil {
				noteOrder = append(noteOrder, note)
			}
			noted[note] = append(noted[note], f)
		}
	}
	t = labelled(varying, len(cases), func(i int) summary.Labels { return cases[i] })
	if idle := idleCounts(names, figures); len(idle) >= leastIdle && len(idle) < len(names) {
		names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(idle, name) })
		notes = append(notes, strings.Join(idle, ", ")+": 0 throughout")
	}
	for _, name := range names {
		t.column(name, true, func(i int) string { return cells[name][i] })
	}
	slices.SortStableFunc(noteOrder, func(a, b string) int {
		return slices.Index(names, noted[a][0].Name) - slices.Index(names, noted[b][0].Name)
	})
	for _, note := range noteOrder {
		if bearers := noted[note]; len(bearers) < len(cells[bearers[0].Name]) {
			note += " (" + strings.Join(whose(bearers, figures, varying), "; ") + ")"
		}
		notes = append(notes, note)
	}
	return t, notes
}

// whose names the cases of a note's bearers. A long list leaves out each label that is not needed to
// tell them from the figure's other cases.
func whose(bearers, figures []*summary.Figure, keys []string) (cases []string) {
	name := func(keys []string) (cases []string, named map[string]bool) {
		named = map[string]bool{}
		for _, f := range bearers {
			if text := f.Labels.Only(keys); !named[text] {
				named[text], cases = true, append(cases, text)
			}
		}
		return cases, named
	}
	cases, _ = name(keys)
	if len(cases) <= mostListed {
		return cases
	}
	for _, key := range keys {
		fewer := slices.DeleteFunc(slices.Clone(keys), func(other string) bool { return other == key })
		shorter, named := name(fewer)
		if !slices.ContainsFunc(figures, func(f *summary.Figure) bool {
			return f.Name == bearers[0].Name && f.Note != bearers[0].Note && named[f.Labels.Only(fewer)]
		}) {
			keys, cases = fewer, shorter
		}
	}
	return cases
}

// idleCounts returns those of the names whose figures are all a plain 0.
func idleCounts(names []string, figures []*summary.Figure) []string {
	busy := map[string]bool{}
	for _, f := range figures {
		if f.Unit != "" || f.Note != "" || FigureValue(f) != "0" {
			busy[f.Name] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return busy[name] })
}
