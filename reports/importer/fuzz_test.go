package importer_test

import (
	"encoding/binary"
	"testing"
)

// fuzz checks that whatever the seeds turn into is either refused, or gives a sound run folder.
func fuzz(f *testing.F, o options, seeds ...string) {
	for _, seed := range seeds {
		if _, err := run(f, o, seed); err != nil {
			f.Fatalf("the seed %.40q is refused: %v", seed, err)
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		if result, err := run(t, o, file); err == nil {
			dump(t, result.Folder)
		}
	})
}

func FuzzTable(f *testing.F) {
	fuzz(f, options{}, "Title\ntime;size;latency\ns;B;us\n1;1.500;2,5\n2;64;\"1.000,5\"\n", "# n rtt (ms)\n1 2e-1\n2 lost", "latency_us\n1,5\n")
}

func FuzzTableOfChannels(f *testing.F) {
	fuzz(f, options{From: "A", To: "B", Threshold: "0.5", Glitch: "1ns"},
		"Time [s],A,B\n2026-03-01T00:00:00Z,0,0\n2026-03-01T00:00:01Z,1,X\n2026-03-01T00:00:02Z,0,0\n2026-03-01T00:00:03Z,1,1\n",
		"; Channels (2/8): A, B\n; Samplerate: 12 MHz\nTime,A,B\n83,0,0\n166,1,1\n", "X,A,B,Start,Increment\nSequence,V,V,0,1e-6\n0,0,0\n1,2,2\n")
}

func FuzzVCD(f *testing.F) {
	fuzz(f, options{From: "a", To: "b"}, vcd("$dumpvars 0a b0 b $end #10 1a $comment c $end #12 b1 b r1.5 c\n"))
}

func FuzzSigrok(f *testing.F) {
	file := session("metadata", metadata+"samplerate=1 MHz\n", "logic-1-1", "\x00\x00\x01\x00\x01\x02")
	fuzz(f, options{From: "A", To: "B"}, file, file[:len(file)-30]) // the second has no checksums to stop a change
}

func FuzzCapturePeriod(f *testing.F) {
	frames := []seen{{0, udp(319, 0)}, {5, routed(udp(1, 2))}}
	fuzz(f, options{Measure: "period"}, pcap(binary.BigEndian, frames...), pcapng(frames))
}

func FuzzCaptureDelay(f *testing.F) {
	fuzz(f, options{From: "0", To: "1"}, pcapng([]seen{{0, udp(1, 2)}}, []seen{{50, routed(udp(1, 2))}}))
}

func FuzzFlow(f *testing.F) {
	f.Add("udp byte[3]=0 host=10.0.0.1 ptp=sync")
	file := pcap(binary.BigEndian, seen{0, udp(1, 1)}, seen{5, udp(1, 2)})
	f.Fuzz(func(t *testing.T, flow string) {
		if result, err := run(t, options{Measure: "period", Flow: flow}, file); err == nil && dump(t, result.Folder) != "5" {
			t.Fatal("a filter changed a period")
		}
	})
}

func FuzzCyclictest(f *testing.F) { fuzz(f, options{}, cyclicText, cyclicJSON) }
func FuzzSockperf(f *testing.F)   { fuzz(f, options{}, sockperfLog) }
func FuzzIrtt(f *testing.F)       { fuzz(f, options{}, irttJSON) }
func FuzzHdrLog(f *testing.F)     { fuzz(f, options{Unit: "us"}, "Tag=a,"+interval(-5, 2, -250, 1)) }
