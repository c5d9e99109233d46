package plan

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/bench/internal/kind"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/property"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func sweep(step suite.Step, devices, sizes string, divisible bool) *Plan {
	planned := Step{Step: step}
	for _, device := range devices {
		for _, size := range sizes {
			planned.Planned = append(planned.Planned, &Case{Plan: kind.Plan{Divisible: divisible},
				Labels: []*pb.Label{{Key: "device", Value: string(device)}, {Key: "size", Value: string(size)}}})
		}
	}
	return &Plan{Steps: []Step{planned}}
}

func TestEachDeviceGoesFirstOnce(t *testing.T) {
	var order []string
	for c := range sweep(suite.Step{Repeat: 1}, "chs", "12", true).Parts() {
		order = append(order, c.Labels[0].GetValue()+c.Labels[1].GetValue())
	}
	if got, want := strings.Join(order, " "), "c1 h1 s1 c2 h2 s2 h1 s1 c1 h2 s2 c2 s1 c1 h1 s2 c2 h2"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestTheRoundsOfACaseAddUp(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		step := suite.Step{Repeat: rapid.IntRange(1, 4).Draw(t, "repeat"), Rounds: rapid.IntRange(0, 9).Draw(t, "rounds")}
		p := sweep(step, "abcd"[:rapid.IntRange(1, 4).Draw(t, "devices")], "123", rapid.Bool().Draw(t, "divisible"))
		count := rapid.Int64Range(1, 100).Draw(t, "count")
		totals := map[*Case]int64{}
		for c, part := range p.Parts() {
			totals[c] += part.Share(count)
		}
		for _, c := range p.Steps[0].Planned {
			if totals[c] != count*int64(step.Repeat) {
				t.Fatalf("%v has %d samples", c, totals[c])
			}
		}
	})
}
