package plan

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/property"
)

// patched is a sweep on a rig whose baseline is c, and whose paths in capitals must be patched.
func patched(step suite.Step, devices, sizes string, divisible bool) *Plan {
	p, layout := sweep(step, devices, sizes, divisible), rig.Layout{Baseline: "c"}
	for _, c := range p.Steps[0].Planned {
		c.Device = c.Labels[0].GetValue()
		layout.Paths = append(layout.Paths, rig.Path{Name: c.Device, Patched: c.Device < "a", Ports: []rig.Port{{Node: "on " + c.Device}}})
	}
	p.Steps[0].findBlocks(layout)
	return p
}

func TestPatchedPathsRunInBlocksWithinTheBaseline(t *testing.T) {
	for _, c := range []struct {
		devices   string
		repeat    int
		divisible bool
		want      string // each part as device, repeat and round
	}{
		{"Hc", 1, true, "c00 H00 H01 c01"},
		{"HcS", 1, true, "c00 c01 H00 H01 H02 S00 S01 S02 c02"},
		{"HS", 2, true, "H00 S00 S01 H01 H10 S10 S11 H11"},
		{"cpH", 1, true, "c00 p00 p01 c01 H00 H01 H02 c02 p02"},
		{"cH", 2, false, "c00 H00 c10 H10 c20"},
		{"H", 1, true, "H00"},
	} {
		var order []string
		for planned, part := range patched(suite.Step{Repeat: c.repeat}, c.devices, "1", c.divisible).Parts() {
			order = append(order, fmt.Sprintf("%s%d%d", planned.Device, part.Repeat, part.Round))
		}
		if got := strings.Join(order, " "); got != c.want {
			t.Errorf("%s: got %s, want %s", c.devices, got, c.want)
		}
	}
	if got := patched(suite.Step{Repeat: 1}, "cH", "1", true).Nodes(); !slices.Equal(got, []string{"on H"}) {
		t.Errorf("the nodes of a patched path must be leased too; got %q", got)
	}
}

func TestBlocksKeepEverySampleAndTellTheirSides(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		step := suite.Step{Repeat: rapid.IntRange(1, 3).Draw(t, "repeat"), Rounds: rapid.IntRange(0, 7).Draw(t, "rounds")}
		p := patched(step, "cHpS"[:rapid.IntRange(2, 4).Draw(t, "devices")], "12", true)
		count := rapid.Int64Range(1, 100).Draw(t, "count")
		totals, blocksOver := map[*Case]int64{}, -1
		for c, part := range p.Parts() {
			totals[c] += part.Share(count)
			before, after := p.Steps[0].Sides(c, part.Repeat, part.Round)
			if c.Device == "H" {
				blocksOver = part.Repeat
			} else if c.Device == "c" && before != blocksOver+1 && (before >= 0 || after != blocksOver) {
				t.Fatalf("%+v ran after the blocks of repeat %d, but is put before %d and after %d", part, blocksOver, before, after)
			}
		}
		for _, c := range p.Steps[0].Planned {
			if totals[c] != count*int64(step.Repeat) {
				t.Fatalf("%v has %d samples", c, totals[c])
			}
		}
	})
}
