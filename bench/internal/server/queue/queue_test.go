package queue

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

func TestWhoStartsWhen(t *testing.T) {
	// "x:ab" adds the next run, of owner x on nodes a and b. "-2" ends run 2.
	for name, c := range map[string]struct{ script, want string }{
		"one node, in turn":             {"x:a y:a -1", "[1] [] [2]"},
		"disjoint nodes, side by side":  {"x:ab y:cd x:bc -1 -2", "[1] [2] [] [] [3]"},
		"a newcomer passes a backlog":   {"x:a x:a x:a y:a -1 -4 -2", "[1] [] [] [] [4] [2] [3]"},
		"two backlogs alternate":        {"x:a x:a x:a y:a y:a -1 -4 -2 -5", "[1] [] [] [] [] [4] [2] [5] [3]"},
		"a large run is not starved":    {"x:a y:ab z:b -1 -2", "[1] [] [] [2] [3]"},
		"cancelled runs cost no turn":   {"x:a y:a y:a -2 -3 x:a y:a -1", "[1] [] [] [] [] [] [] [5]"},
		"idle time earns no credit":     {"x:a -1 x:a -2 x:a x:a y:a y:a y:a -3 -5", "[1] [] [2] [] [3] [] [] [] [] [5] [4]"},
		"turns elsewhere do not matter": {"x:a x:a z:b -3 z:b -4 z:b y:a -1", "[1] [] [3] [] [4] [] [5] [] [6]"},
	} {
		var q Queue
		var got []string
		id := uint64(0)
		for _, word := range strings.Fields(c.script) {
			if owner, nodes, ok := strings.Cut(word, ":"); ok {
				id++
				q.Add(id, owner, strings.Split(nodes, ""))
			} else {
				ended, _ := strconv.ParseUint(word[1:], 10, 64)
				q.Remove(ended)
			}
			got = append(got, fmt.Sprint(q.Start()))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: started %v, want %s", name, got, c.want)
		}
	}
}

func TestNoNodeIsSharedAndEveryRunStarts(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var q Queue
		wants, running, holder := map[uint64][]string{}, map[uint64]bool{}, map[string]uint64{}
		start := func() {
			for _, id := range q.Start() {
				for _, node := range wants[id] {
					if running[holder[node]] {
						t.Fatalf("runs %d and %d share node %s", holder[node], id, node)
					}
					holder[node] = id
				}
				running[id] = true
				delete(wants, id)
			}
			for _, id := range q.Waiting() {
				if len(q.Before(id)) == 0 {
					t.Fatalf("run %d waits for nobody", id)
				}
			}
		}
		end := func() {
			id := rapid.SampledFrom(slices.Sorted(maps.Keys(running))).Draw(t, "ends")
			delete(running, id)
			q.Remove(id)
			start()
		}
		for id := range rapid.Uint64Range(1, 40).Draw(t, "runs") {
			wants[id+1] = rapid.SliceOfNDistinct(rapid.StringMatching("[a-e]"), 1, 3, rapid.ID).Draw(t, "nodes")
			q.Add(id+1, rapid.StringMatching("[x-z]").Draw(t, "owner"), wants[id+1])
			if start(); rapid.Bool().Draw(t, "one ends") {
				end()
			}
		}
		for len(running) > 0 {
			end()
		}
		if len(wants) > 0 {
			t.Fatalf("never started: %v", wants)
		}
	})
}
