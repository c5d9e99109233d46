package main

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

func TestLoadIsMarkedAndComesFromAThirdPort(t *testing.T) {
	testrig.Root(t, "tcpdump")
	const shared = "kind: round-trip, device: switch, size: 100, count: 100, timeout: 30s"
	run := testrig.Held(t, `steps:
  - {name: by-dscp, dscp: 46, load: {rate: 2000/s, size: 300, dscp: 10}, `+shared+`}
  - {name: by-pcp, link: ethernet, pcp: 6, load: {rate: 2000/s, pcp: 1, size: 1522}, `+shared+`}
`)
	capture := testrig.InNamespace(t, run.Patch())("tcpdump", "-envtl", "--immediate-mode", "-s", "96", "-B", "16384", "-Q", "out", "-i", "switch-b")
	var lines, log testrig.Buffer
	capture.Stdout, capture.Stderr = &lines, &log
	if err := capture.Start(); err != nil {
		t.Fatal(err)
	}
	testrig.Eventually(t, "tcpdump", func() bool { return strings.Contains(log.String(), "listening") })
	s := run.Release().Expect(0).Summary()
	_ = capture.Wait() // it ends when its interface goes

	// The addresses end in the node's number, and a capture has no FCS.
	for _, frame := range []string{
		`:01 > \S+:02, .*length 96: \(tos 0xb8,`,
		`:03 > \S+:02, .*length 296: \(tos 0x28,`,
		`:01 > \S+:02, .*length 96: vlan 0, p 6, .*0x88b5`,
		`:03 > \S+:02, .*length 1518: vlan 0, p 1, .*0x88b6`,
	} {
		if !regexp.MustCompile(frame).MatchString(lines.String()) {
			t.Errorf("no frame like %s was captured\n%.2000s", frame, &lines)
		}
	}
	for _, series := range s.All("round_trip") {
		if series.Count != 100 {
			t.Errorf("%+v", series)
		}
	}
	for _, f := range storedFigures(t, run.Folder, "load_received") {
		if f.GetValue() <= 0 {
			t.Errorf("%v", f)
		}
	}
}

func TestRateCountsTheFramesThatCrossTheDevice(t *testing.T) {
	testrig.Root(t, "nft")
	for _, link := range []string{"udp", "udp6", "ethernet"} {
		// The quota passes so many frames, whether or not they were sent in batches.
		const passed = 500
		run := testrig.Held(t, "steps: [{kind: rate, device: switch, search: none, size: 100, trial: 200ms, link: "+link+"}]")
		nft := testrig.InNamespace(t, run.Patch())
		testrig.Output(t, nft("nft", fmt.Sprintf(`add table netdev t; add chain netdev t c { type filter hook ingress device switch-a priority 0; };
			add rule netdev t c meta length 82 numgen inc mod 2000000000 >= %d drop`, passed)))
		run.Release().Expect(0)
		var lost, sent int
		note := storedFigures(t, run.Folder, "top_rate")[0].GetNote()
		_, counts, _ := strings.Cut(note, "; ")
		if _, err := fmt.Sscanf(counts, "%d of %d", &lost, &sent); err != nil || sent-lost != min(sent, passed) {
			t.Errorf("%s: want %d frames to have come: %s", link, passed, note)
		}
	}
}

func TestNICsOnDifferentPathsAreNotComparedSilently(t *testing.T) {
	testrig.Namespaces(t)
	folder := filepath.Join(t.TempDir(), "run")
	s := testrig.Command(t, "run", "nic-suite", "--json", "--out", folder, "--only", "round-trip", "--set", "size=64", "--set", "count=20", "--set", "rounds=1").Expect(0).Summary()
	for _, nic := range []string{"nic=cable", "nic=hub", "nic=switch"} {
		if series := s.One("round_trip", nic); series.Count == 0 {
			t.Errorf("%+v", series)
		}
	}
	mentions(t, strings.Join(s.Warnings, "\n"), "different paths")
}

// BenchmarkRateFindsATokenBucket limits the local switch's port to node b, and
// reports by how much the search misses that limit at worst.
func BenchmarkRateFindsATokenBucket(b *testing.B) {
	testrig.Root(b, "tc")
	for _, c := range []struct{ size, megabits int }{{64, 20}, {512, 50}, {1518, 100}} {
		b.Run(fmt.Sprintf("%dB-%dMbps", c.size, c.megabits), func(b *testing.B) {
			limit, worst := float64(c.megabits)*1e6/8/float64(c.size-4), 0.0 // tbf counts no FCS
			for b.Loop() {
				run := testrig.Held(b, fmt.Sprintf("steps: [{kind: rate, device: switch, search: rate, size: %d}]", c.size))
				// The queue is shorter than a socket's buffer, or it would hold the sender back and lose nothing.
				bucket := strconv.Itoa(64 * c.size)
				testrig.Output(b, testrig.InNamespace(b, run.Patch())("tc", "qdisc", "add", "dev", "switch-b", "root", "tbf",
					"rate", fmt.Sprint(c.megabits, "mbit"), "burst", bucket, "limit", bucket))
				run.Release().Expect(0)
				f := storedFigures(b, run.Folder, "rate")[0]
				b.Logf("found %.0f of %.0f frames a second: %s", f.GetValue(), limit, f.GetNote())
				worst = max(worst, 100*math.Abs(f.GetValue()/limit-1))
			}
			b.ReportMetric(worst, "%-off")
		})
	}
}
