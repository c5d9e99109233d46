package peers

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/units"
)

// target bounds a ratio of ours to the peer's, or our own figure where there is no peer.
type target struct {
	text  string
	holds func(float64) bool
}

func atMost(bound float64) target {
	return target{fmt.Sprintf("≤ %g", bound), func(v float64) bool { return v <= bound }}
}

func atLeast(bound float64) target {
	return target{fmt.Sprintf("≥ %g", bound), func(v float64) bool { return v >= bound }}
}

// row is one figure, with a value for each turn.
type row struct {
	figure, peer string
	format       func(float64) string
	target       target
	ours, theirs []float64
}

type table struct{ rows []*row }

// add takes one turn's values. Without a peer, theirs is ignored.
func (t *table) add(figure string, format func(float64) string, ours float64, peer string, theirs float64, goal target) {
	i := slices.IndexFunc(t.rows, func(r *row) bool { return r.figure == figure && r.peer == peer })
	if i < 0 {
		i, t.rows = len(t.rows), append(t.rows, &row{figure: figure, peer: peer, format: format, target: goal})
	}
	t.rows[i].ours, t.rows[i].theirs = append(t.rows[i].ours, ours), append(t.rows[i].theirs, theirs)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func percent(share float64) string { return units.FormatNumber(100*share) + " %" }

func (t *table) String() string {
	var s strings.Builder
	s.WriteString("| Figure | hilbench | Peer | Ratio (least to most) | Target | |\n|---|---|---|---|---|---|\n")
	for _, r := range t.rows {
		judged, peer, ratio := median(r.ours), "", ""
		if r.peer != "" {
			peer = r.peer + ": " + r.format(median(r.theirs))
		}
		if r.peer != "" && slices.Min(r.theirs) > 0 && slices.Min(r.ours) > 0 {
			var ratios []float64
			for i, ours := range r.ours {
				ratios = append(ratios, ours/r.theirs[i])
			}
			judged = median(ratios)
			ratio = fmt.Sprintf("%.3g (%.3g to %.3g)", judged, slices.Min(ratios), slices.Max(ratios))
		}
		verdict := ""
		if r.target.holds != nil {
			verdict = map[bool]string{true: "met", false: "**missed**"}[r.target.holds(judged)]
		}
		fmt.Fprintf(&s, "| %s | %s | %s | %s | %s | %s |\n", r.figure, r.format(median(r.ours)), peer, ratio, r.target.text, verdict)
	}
	return s.String()
}

// rewrite replaces what stands between the two markers of a name in a page.
func rewrite(page, name, text string) error {
	old, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	open, end := "<!-- "+name+" -->\n", "<!-- end of "+name+" -->"
	between := regexp.MustCompile("(?s)" + open + ".*" + end)
	if !between.Match(old) {
		return fmt.Errorf("%s has no place for the %s", page, name)
	}
	return os.WriteFile(page, between.ReplaceAllLiteral(old, []byte(open+text+end)), 0o644)
}
