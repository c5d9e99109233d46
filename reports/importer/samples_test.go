package importer_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/reports"
)

// TestInstrumentFiles reads files from real instruments, which are not part of the project.
func TestInstrumentFiles(t *testing.T) {
	dir := filepath.Join("..", "..", "..", "shared", "samples")
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the instruments' sample files are absent")
	}
	on := func(measure, channel string) options { return options{Measure: measure, From: channel} }
	flow := func(terms string) options { return options{Measure: "period", Flow: terms} }
	for _, c := range []struct {
		file                  string
		options               options
		count, min, mean, max int64 // 0 where it is not known
	}{
		{"dcf77_20s.sr", on("period", "DATA"), 18, 986682000, 0, 2011104000},
		{"dcf77_20s.vcd", on("period", "DATA"), 18, 986682000, 0, 2011104000},
		{"dcf77_20s.sr", on("width", "DATA"), 18, 90123000, 0, 215592000},
		{"dcf77_20s.vcd", on("width", "DATA"), 18, 90123000, 0, 215592000},
		{"smoothieware_snippet.sr", on("period", "5"), 738, 110250, 118343, 120667},
		{"smoothieware_snippet.sr", on("width", "5"), 739, 3667, 0, 5250},
		{"smoothieware_snippet_no_samplerate.sr", options{Measure: "width", From: "5", SampleRate: "12MHz"}, 739, 3667, 0, 5250},
		{"chronovu_la8_spiflash_read16.vcd", on("period", "Channel_3"), 639, 990, 0, 20012230},
		{"scope_3.csv", options{Measure: "period", From: "1", Threshold: "1.25V"}, 2, 832012, 0, 834000},
		{"ptp_ethernet.pcap", flow(""), 204, 310000, 0, 999448000},
		{"ptp_ethernet.pcap", flow("ptp=sync"), 69, 999689000, 0, 1000708000},
		{"ptp_ethernet.pcap", flow("ptp=Follow_Up"), 69, 0, 0, 0},
		{"ptp_ethernet.pcap", flow("ptp=delay_req"), 14, 0, 0, 0},
		{"ptp_ethernet.pcap", flow("ptp=delay_resp"), 14, 0, 0, 0},
		{"ptp_ethernet.pcap", flow("ptp=announce"), 34, 0, 0, 0},
		{"lu2004-fast-ethernet-means.csv", options{}, 1, 23600, 23600, 23600},
	} {
		c.options.Files = []string{filepath.Join(dir, c.file)}
		result, err := run(t, c.options)
		if err != nil || len(result.Warnings) > 0 {
			t.Fatal(err, result.Warnings)
		}
		summary, err := reports.Summarize(result.Folder)
		if err != nil {
			t.Fatal(err)
		}
		s := summary.Series[0]
		if s.Count != c.count || c.min != 0 && (s.MinNs != c.min || s.MaxNs != c.max) || c.mean != 0 && math.Abs(s.MeanNs-float64(c.mean)) > 1 {
			t.Errorf("%+v: got %d samples from %d to %d, mean %v", c, s.Count, s.MinNs, s.MaxNs, s.MeanNs)
		}
	}
	o := on("period", "5")
	o.Files = []string{filepath.Join(dir, "smoothieware_snippet_no_samplerate.sr")}
	if _, err := run(t, o); err == nil || !strings.Contains(err.Error(), "sample rate is missing: give it with --sample-rate") {
		t.Errorf("got %v", err)
	}
}
