package importer_test

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
	"github.com/hilbench/hilbench/reports"
)

func TestTablesAsPeopleSaveThem(t *testing.T) {
	var cases []importCase
	for name, file := range map[string]string{
		"clean":            "device,size,latency_us\nhub,64,23.6\nhub,1500,1200.75\nhub,64,24\n",
		"Windows":          "Device,Size (bytes),Latency [\xb5s]\r\nhub,64,23.6\r\nhub,1500,1200.75\r\nhub,64,24",
		"German":           "\ufeffsep=;\ndevice;size;latency (μs)\nhub;64;23,6\nhub;1.500;1.200,75\nhub;64;24\n",
		"quoted":           "\"device\",\"size\",\"latency_us\"\n\"hub\",\"64\",\"23,6\"\n\"hub\",\"1 500\",\"1 200,75\"\n\"hub\",\"64\",\"24\"\n",
		"title and units":  "Latency, lab 3\t\t\n\ndevice\tsize\tlatency\n\tbytes\t[us]\nhub\t64\t23.6\n\t\t\nhub\t1500\t1200.75\nhub\t64\t24\n",
		"stray spaces":     " DEVICE , SIZE , LATENCY_US ,\n hub , 64 , 23.6 ,\n\n hub\u00a0, 1500 , 1200.75 ,\n HUB , 64 , 24 ,\n",
		"aligned":          "# device size latency (ms)\nhub    64    0.0236\nhub  1500  1.20075\n# a remark\nhub    64    2.4e-2\n",
		"units in cells":   "device,size,latency\nhub,64,23.6 µs\nhub,1500,1.20075ms\nhub,64,24000 ns\n",
		"pandas":           ",timestamp,device,size,latencyUs\n0,2026-01-01 00:00:00,hub,64.0,23.6\n1,2026-01-01 00:00:01,hub,1500.0,1200.75\n2,2026-01-01 00:00:02,hub,64.0,24\n",
		"dashes for units": "device,size,latency_us\n,-,-\nhub,64,23.6\nhub,1500,1200.75\nhub,64,24\n",
		"joined":           "device,size,latency_us\nhub,64,23.6\n\ufeffdevice,size,latency_us\nhub,1500,1200.75\nhub,64,24\n",
	} {
		cases = append(cases, importCase{name: name, file: file, want: "device=hub size=64 23600 24000 | device=hub size=1500 1200750"})
	}
	check(t, cases)
}

func TestTables(t *testing.T) {
	const fixed = "latency_us\n1.50\n2.50\n3.50\n4.50\n5.50\n"
	many, varied := "run,latency_ns\n", "temperature,latency_ns\n"
	for i := range 1001 {
		many += strings.Repeat(fmt.Sprintf("r%d,1\n", i), 3)
		varied += fmt.Sprintf("%d,1\n", i)
	}
	check(t, []importCase{
		{name: "no unit", file: "latency\n5\n", refusal: "give --unit"},
		{name: "min is no unit", file: "latency_min\n5\n", refusal: "give --unit"},
		{name: "unit by flag", file: "5\n-6\n", options: options{Unit: "µs"}, want: "5000 -6000"},
		{name: "units disagree", file: "rtt_ms\n5\n", options: options{Unit: "us"}, refusal: "is in ms, but --unit says us"},
		{name: "two candidates", file: "rtt_ns,delay_ns\n5,6\n", refusal: "--column NAME"},
		{name: "chosen", file: "rtt_ns,delay_ns\n5,6\n7,8\n", options: options{Column: "Delay"}, want: "6 8", warning: "seems to be a measurement"},
		{name: "a time competes", file: "seq,interval_ms,time_ms\n1,1,23\n", refusal: "--column NAME"},
		{name: "a time is chosen", file: "seq,interval_ms,time_ms\n1,1,23\n", options: options{Column: "time"}, want: "interval_ms=1 23000000"},
		{name: "two timestamps", file: "t_send_us,arrival_us\n0,5\n1000,1005\n", refusal: "--column NAME"},
		{name: "a rate is no time", file: "frames/s,took_ms\n9,1\n", want: "frames_s=9 1000000"},
		{name: "one column of commas", file: "latency_us\n1,5\n2,25\n", want: "1500 2250"},
		{name: "two columns of integers", file: "seq,latency_us\n1,5\n2,25\n", want: "5000 25000"},
		{name: "commas, no header", file: "1,5\n2,25\n", options: options{Unit: "us"}, refusal: "--decimal comma"},
		{name: "commas settled", file: "1,5\n2,25\n", options: options{Unit: "us", Delimiter: "comma", Column: "2"}, want: "5000 25000"},
		{name: "thousands or decimals", file: "n\tlatency_us\n1\t1,234\n", refusal: "a:2: the mark in \"1,234\" could show decimals or thousands"},
		{name: "thousands settled", file: "n\tlatency_us\n1\t1,234\n", options: options{Decimal: "point"}, want: "1234000"},
		{name: "both marks", file: "n;latency_us\n1;1,5\n2;1.5\n", refusal: "a:3: \"1.5\" in column \"latency_us\" has another decimal mark"},
		{name: "unquoted decimal comma", file: "device,latency_us\nhub,23\nhub,23,6\n", refusal: "a:3: the row has 3 cells"},
		{name: "bad first row", file: "device,latency_us\nhub,oops\nhub,1\nhub,2\n", refusal: "a:2: \"oops\" in column"},
		{name: "settings above", file: "Samples,1000\ndevice,latency_ns\nhub,1\nhub,2\n", want: "device=hub 1 2"},
		{name: "text then numbers", file: "load,latency_ns\nnone,1\nidle,2\n10,3\n20,4\n", want: "load=none 1 | load=idle 2 | load=10 3 | load=20 4"},
		{name: "versions", file: "kernel,latency_ns\n6.1,1\n6.10,2\n", want: "kernel=6.1 1 | kernel=6.10 2"},
		{name: "quoted line break", file: "note,latency_ns\n\"a, \"\"b\"\"\nc\",1\n", want: `note=a, "b" c 1`},
		{name: "open quote", file: "note,latency_ns\n\"a,1\nb,2\n", refusal: "a:2: a quote is not closed"},
		{name: "no value", file: "seq,latency_ns\n1,5\n2,\n3,timeout\n4,NaN\n5,6\n", want: "5 missing_stamp lost missing_stamp 6", warning: "2 rows have no value"},
		{name: "our own export", file: "metric,round,sequence,value_ns,flags\nm,0,0,5,\nm,0,1,,lost\nm,1,2,7,stalled\n", want: "5 lost 7"},
		{name: "spreadsheet error", file: "latency_ns\n5\n#DIV/0!\n6\n", refusal: "a:3: \"#DIV/0!\" in column"},
		{name: "further results", file: "latency_ns,max_ns\n5,9\n6,8\n", want: "5 6", warning: "not made a label"},
		{name: "totals", file: "seq,latency_ns\n1,5\n2,6\nTotal,11\n", want: "5 6", warning: "first at line 4"},
		{name: "cut within a number", file: fixed + "16", want: "1500 2500 3500 4500 5500", warning: "cut off in line 7"},
		{name: "whole without a break", file: fixed + "6.50", want: "1500 2500 3500 4500 5500 6500"},
		{name: "cut within a row", file: "a,b,latency_ns\nx1,y,1\nx1,y", want: "a=x1 b=y 1", warning: "cut off in line 3"},
		{name: "too large", file: "latency_s\n1e30\n", refusal: "too large"},
		{name: "too many series", file: many, refusal: "--label-columns"},
		{name: "no labels", file: "run,latency_ns\na,1\nb,2\n", options: options{LabelColumns: []string{"none"}}, want: "1 2"},
		{name: "a measurement is no label", file: varied, want: strings.TrimSpace(strings.Repeat("1 ", 1001)), warning: "not made a label"},
	})
}

func TestTablesKeepEveryNanosecond(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		values := rapid.SliceOfN(rapid.Int64Range(0, 4e18), 1, 20).Draw(r, "values")
		style := rapid.SampledFrom([]string{",.", ";,", "\t.", "\t,"}).Draw(r, "style")
		file := "seq" + style[:1] + "latency [s]\n"
		for i, v := range values {
			file += fmt.Sprintf("%d%c%d%c%09d\n", i, style[0], v/1e9, style[1], v%1e9)
		}
		result, err := run(t, options{}, file)
		if err != nil {
			r.Fatal(err)
		}
		if got, want := dump(t, result.Folder), strings.Trim(fmt.Sprint(values), "[]"); got != want {
			r.Fatalf("got %s, want %s", got, want)
		}
	})
}

func TestDecimalsOrThousands(t *testing.T) {
	const ask, tabs = "--decimal point or --decimal comma", "seq\tlatency_us\n1\t987\n2\t1.234\n"
	check(t, []importCase{
		{name: "tabs", file: tabs, refusal: ask},
		{name: "settled as thousands", file: tabs, options: options{Decimal: "comma"}, want: "987000 1234000"},
		{name: "settled as decimals", file: tabs, options: options{Decimal: "point"}, want: "987000 1234"},
		{name: "one column", file: "latency_us\n1.234\n987\n", refusal: ask},
		{name: "semicolons", file: "seq;latency_us\n1;987\n2;1,234\n", refusal: ask},
		{name: "a label", file: "size\tlatency_us\n64\t5\n1.500\t9\n", refusal: ask},
		{name: "past the first rows", file: "latency_us\n" + strings.Repeat("987\n", 1500) + "1.234\n", refusal: ask},
		{name: "a count below shows nothing", file: tabs + "3\t5\n4\t6\nCount\t1000\n", refusal: ask},
		{name: "millions show the mark", file: "latency_ns\n1.234\n1.234.567\n", want: "1234 1234567"},
		{name: "millions past the first rows", file: "latency_ns\n" + strings.Repeat("1.234\n", 1500) + "1.234.567\n", refusal: "another decimal mark"},
		{name: "as ping prints them", file: "seq\tlatency_us\n1\t23.456\n2\t24.100\n", want: "23456 24100"},
		{name: "a leading zero", file: tabs + "3\t0.123\n", want: "987000 1234 123"},
		{name: "thousands are not grouped", file: tabs + "3\t1500\n", want: "987000 1234 1500000"},
		{name: "commas between cells", file: "seq,latency_us\n1,987\n2,1.234\n", want: "987000 1234"},
	})
}

func TestTheColumnNamesTheMetric(t *testing.T) {
	for _, c := range []struct{ header, flag, want string }{
		{"rtt_us", "", "round_trip"},
		{"Round-trip time (ms)", "", "round_trip"},
		{"roundTripUs", "", "round_trip"},
		{"two_way_delay_ns", "", "round_trip"},
		{"half_rtt_us", "", "half_round_trip"},
		{"RTT/2 (us)", "", "half_round_trip"},
		{"rtt_half_us", "", "half_round_trip"},
		{"Half round-trip time (us)", "", "half_round_trip"},
		{"rtt_half_duplex_us", "", "round_trip"},
		{"half_load_rtt_us", "", "round_trip"},
		{"RTT Gi0/2 uplink (us)", "", "round_trip"},
		{"latency_us", "", "delay"},
		{"one_way_us", "", "delay"},
		{"rtt_us", "delay", "delay"},
	} {
		result, err := run(t, options{Metric: c.flag}, c.header+"\n5\n")
		if err != nil {
			t.Fatal(err)
		}
		summary, err := reports.Summarize(result.Folder)
		if err != nil {
			t.Fatal(err)
		}
		if got := summary.Series[0].Metric; got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestOurExportKeepsItsMetric(t *testing.T) {
	const export = "metric,device,sequence,value_ns,flags\nround_trip,a,0,50,\nround_trip,a,1,60,\n"
	const mixed = export + "round_trip_net,a,0,40,\n"
	result, err := run(t, options{}, export)
	if err != nil {
		t.Fatal(err)
	}
	summary, err := reports.Summarize(result.Folder)
	if err != nil {
		t.Fatal(err)
	}
	if got := summary.Series[0].Metric; got != "round_trip" {
		t.Errorf("got %s", got)
	}
	check(t, []importCase{
		{name: "several", file: mixed, refusal: "choose one with --metric"},
		{name: "chosen", file: mixed, options: options{Metric: "round_trip"}, want: "device=a 50 60", warning: "1 rows of other metrics"},
		{name: "absent", file: mixed, options: options{Metric: "delay"}, refusal: "no row has"},
		{name: "no metric's name", file: "metric,value_ns,flags\na/b,70,\n", refusal: "is no name of a metric"},
	})
}
