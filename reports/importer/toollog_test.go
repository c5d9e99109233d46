package importer_test

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	hdr "github.com/HdrHistogram/hdrhistogram-go"
	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

const (
	cyclicRows = "# /dev/cpu_dma_latency set to 0us\n# Histogram\n000000 000000\t000000\t000000\n000001 000005\t000000\t000005\n000002 000001\t000004\t000005\n"
	cyclicText = cyclicRows + "# Total: 000000006 000000004 000000010\n# Min Latencies: 00001 00002\n# Avg Latencies: 00003 00002\n" +
		"# Max Latencies: 00009 00002 00009\n# Histogram Overflows: 00002 00000 00002\n# Histogram Overflow at cycle number:\n# Thread 0: 00001 00004\n"
	cyclicJSON  = `{"file_version": 1, "resolution_in_ns": 1, "thread": {"0": {"histogram": {"7": 2, "11": 1}, "cycles": 3, "min": 7, "max": 11, "avg": 8.33}}}`
	sockperfLog = "sockperf: # dropped messages = 1; # duplicated messages = 2; # out-of-order messages = 0\n" +
		"sockperf: \x1b[2;35mTotal 2 observations\x1b[0m; each percentile contains 0.02 observations\n" +
		"packet, txTime(sec), rxTime(sec), latency(usec)\n0, 2.000000000, 2.000010002, 5.001\n1, 2.001000000, 2.001024000, 12.000\n"
	irttJSON = `{"version": {"irtt": "0.9.0"}, "config": {"remote_address": "192.0.2.1:2112"}, "stats": {"duplicates": 1}, "round_trips": [
		{"lost": "false", "delay": {"rtt": 900, "send": 400, "receive": 500}}, {"lost": "true_down", "delay": {}}, {"lost": "false", "delay": {"rtt": 800}}]}`
)

// interval is a line of an HdrHistogram log with two significant digits, so 256 buckets are one unit wide.
// A negative count is a run of empty buckets.
func interval(counts ...int64) string {
	var payload []byte
	for _, count := range counts {
		payload = binary.AppendVarint(payload, count)
	}
	header, _ := binary.Append(nil, binary.BigEndian, []uint32{0x1c849313, uint32(len(payload)), 0, 2, 0, 1, 1, 0, 0x3ff00000, 0})
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(append(header, payload...))
	_ = w.Close()
	outer, _ := binary.Append(nil, binary.BigEndian, []uint32{0x1c849314, uint32(packed.Len())})
	return "0.000,1.000,0.001," + base64.StdEncoding.EncodeToString(append(outer, packed.Bytes()...)) + "\n"
}

func TestToolLogs(t *testing.T) {
	log := interval(-5, 2, -250, 1) + "Tag=b," + interval(-384, 7) + interval(-5, 1)
	slow := "# Histogram\n000000 000000\n# Min Latencies: 13559\n# Avg Latencies: 14000\n# Max Latencies: 15000\n# Histogram Overflows: 00003\n"
	check(t, []importCase{
		{name: "cyclictest", file: cyclicText, want: "thread=0 5x1000..1000 1x2000..2000 2x3000..9000 | thread=1 4x2000..2000", warning: "2 lie beyond"},
		{name: "cyclictest cut off", file: cyclicRows + "000003 00", want: "thread=0 5x1000..1000 1x2000..2000 | thread=1 4x2000..2000", warning: "cut off", doubted: true},
		{name: "cyclictest twice", file: cyclicText + cyclicText, refusal: "a second histogram"},
		{name: "cyclictest in ns", file: slow, refusal: "--unit ns"},
		{name: "cyclictest in ns, settled", file: slow, options: options{Unit: "ns"}, want: "thread=0 3x13559..15000", warning: "beyond"},
		{name: "cyclictest JSON", file: cyclicJSON, want: "thread=0 2x7..7 1x11..11"},
		{name: "cyclictest JSON at odds", file: strings.Replace(cyclicJSON, `"cycles": 3`, `"cycles": 2`, 1), refusal: "does not fit"},
		{name: "sockperf", file: sockperfLog, want: "5001 12000 lost duplicates:2 | 10002 24000 lost"},
		{name: "sockperf cut off", file: sockperfLog[:len(sockperfLog)-6], want: "5001 lost duplicates:2 | 10002 lost", warning: "after 1 of 2"},
		{name: "sockperf's screen", file: "sockperf: Test ended\n", refusal: "--full-log"},
		{name: "irtt", file: irttJSON, want: "900 lost 800 duplicates:1"},
		{name: "irtt on one host", file: strings.Replace(irttJSON, "192.0.2.1", "[::1]", 1), want: "900 lost 800 duplicates:1 | 400 lost missing_stamp | 500 lost missing_stamp"},
		{name: "irtt cut off", file: irttJSON[:len(irttJSON)-6], want: "900 lost duplicates:1", warning: "cut off"},
		{name: "other JSON", file: `{"a": 1}`, refusal: "neither"},
		{name: "endless JSON", file: `{"a": "` + strings.Repeat("x", 12<<20), refusal: "longer than the limit"},
		{name: "hlog", file: log, options: options{Unit: "ns"}, want: "3x5..5 1x256..257 | tag=b 7x512..515"},
		{name: "hlog without a unit", file: log, refusal: "give --unit"},
		{name: "hlog with a unit", file: "#[Values are in microseconds]\n" + interval(-5, 1), want: "1x5000..5000"},
		{name: "hlog cut off", file: log[:len(log)-22], options: options{Unit: "ns"}, want: "2x5..5 1x256..257 | tag=b 7x512..515", warning: "cut off"},
		{name: "hlog too large", file: interval(-1e9, 1), options: options{Unit: "ns"}, refusal: "a:1: histogram: a value is too large"},
	})
}

func TestHdrLogsAgreeWithTheLibrary(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		h := hdr.New(rapid.Int64Range(1, 5000).Draw(r, "lowest"), 1e12, rapid.IntRange(1, 3).Draw(r, "digits"))
		for _, value := range rapid.SliceOfN(rapid.Int64Range(0, 1e12), 1, 20).Draw(r, "values") {
			_ = h.RecordValues(value, 1+value%1000)
		}
		var want []string
		for _, bar := range h.Distribution() {
			if bar.Count > 0 {
				want = append(want, fmt.Sprintf("%dx%d..%d", bar.Count, bar.From, bar.To))
			}
		}
		encoded, _ := h.Encode(hdr.V2CompressedEncodingCookieBase)
		result, err := run(t, options{Unit: "ns"}, "0,1,0,"+string(encoded)+"\n")
		if err != nil {
			r.Fatal(err)
		}
		if got := dump(t, result.Folder); got != strings.Join(want, " ") {
			r.Fatalf("got %s, want %s", got, want)
		}
	})
}
