package importer_test

import (
	"strings"
	"testing"
)

func TestFooters(t *testing.T) {
	const numbered, labelled = "sample,latency_ns\n1,5\n2,6\n3,7\n", "device,latency_ns\na,5\na,6\na,7\n"
	var cases []importCase
	for name, file := range map[string]string{
		"statistics":       numbered + "\nMin,5\nMax,7\nStdDev,1\nCount,3\n",
		"totals":           numbered + "Summe,18\nGrand Total,18\n",
		"any language":     numbered + "Yhteensä,18\n",
		"no name":          numbered + ",18\n",
		"no number":        numbered + "Checked by,Ann\n",
		"a subtotal":       "sample,latency_ns\n1,5\n2,6\nMax,6\n3,7\n",
		"title last":       "latency_ns,seq\n5,1\n6,2\n7,3\n18,all\n",
		"below timestamps": "time_s,latency_ns\n0.1,5\n0.2,6\n0.3,7\n,18\n",
	} {
		cases = append(cases, importCase{name: name, file: file, want: "5 6 7", warning: "left out"})
	}
	const ports = "port,latency_ns\n1,5\n2,6\n3,7\nuplink,480\n"
	const loads = "load,latency_ns\nmin,5\n\nmax,6\nmax,7\n"
	check(t, append(cases, []importCase{
		{name: "numbers by another name", file: "Messung,latency_ns\n1,5\n2,6\n3,7\nalle,18\n", options: options{LabelColumns: []string{"none"}}, want: "5 6 7", warning: "line 5"},
		{name: "below labels", file: labelled + "\nMin,5\nMax,7\n", want: "device=a 5 6 7", warning: "2 lines"},
		{name: "no name below labels", file: labelled + ",18\n", want: "device=a 5 6 7", warning: "line 5"},
		{name: "labels like titles", file: "load,latency_ns\nmin,5\nmax,6\n", want: "load=min 5 | load=max 6"},
		{name: "label or title", file: loads, refusal: "--label-columns"},
		{name: "a label by flag", file: loads, options: options{LabelColumns: []string{"load"}}, want: "load=min 5 | load=max 6 7"},
		{name: "samples follow", file: numbered + ",7\n5,8\n", want: "5 6 7 8", warning: "may be samples", doubted: true},
		{name: "no result of the rows above", file: numbered + ",99\n", want: "5 6 7", warning: "may be samples", doubted: true},
		{name: "a port with a name", file: ports, want: "port=1 5 | port=2 6 | port=3 7", warning: "may be samples", doubted: true},
		{name: "a port by flag", file: ports, options: options{LabelColumns: []string{"port"}}, want: "port=1 5 | port=2 6 | port=3 7 | port=uplink 480"},
		{name: "the highest load", file: "load,latency_ns\n10,5\n50,6\nmax,480\n", want: "load=10 5 | load=50 6", warning: "may be samples", doubted: true},
		{name: "the largest frame", file: "frame,latency_ns\n64,5\n512,6\nmax,480\n", want: "5 6", warning: "may be samples", doubted: true},
		{name: "a total that is none", file: labelled + "total,480\n", want: "device=a 5 6 7", warning: "may be samples", doubted: true},
		{name: "a total by flag", file: labelled + "total,480\n", options: options{LabelColumns: []string{"device"}}, want: "device=a 5 6 7 | device=total 480"},
		{name: "a true total and a flag", file: labelled + "total,18\n", options: options{LabelColumns: []string{"device"}}, want: "device=a 5 6 7", warning: "left out"},
		{name: "rounded results", file: "device,latency_us\na,10\na,11\na,14\n\nMean,11.7\nStdDev,2.08\nMedian,11\nRange,4\nCount,3\n", want: "device=a 10000 11000 14000", warning: "5 lines"},
		{name: "subtotals", file: labelled + "a Total,18\nb,1\nb,3\nb Total,4\nGrand Total,22\n", want: "device=a 5 6 7 | device=b 1 3", warning: "3 lines"},
		{name: "a title among row numbers", file: numbered + "Jitter,0.4\n", want: "5 6 7", warning: "left out"},
		{name: "a count of losses", file: numbered + "Lost,2\n", want: "5 6 7", warning: "mention losses", doubted: true},
		{name: "a sum below one column", file: "latency_ns\n" + strings.Repeat("5\n", 10) + "50\n", want: strings.Repeat("5 ", 10) + "50", warning: "sum of the others", doubted: true},
	}...))
}

func TestARowWithoutATimeIsNoFooter(t *testing.T) {
	const stamped = "seq,tx_timestamp,rx_timestamp,latency_ns\n1,10,15,5\n2,20,26,6\n"
	const missing = "1 rows have no value"
	check(t, []importCase{
		{name: "empty", file: stamped + "3,30,,\n4,40,47,7\n", want: "5 6 missing_stamp 7", warning: missing},
		{name: "NaN", file: stamped + "3,30,NaN,NaN\n", want: "5 6 missing_stamp", warning: missing},
		{name: "with a value", file: stamped + "3,30,,480\n", want: "5 6 480"},
		{name: "the only time", file: "rx_timestamp,latency_ns\n15,5\n26,6\nNaN,NaN\n47,7\n,18\n", want: "5 6 missing_stamp 7", warning: missing},
		{name: "only a label", file: "device,rx_timestamp,latency_ns\na,15,5\na,26,6\na,,\n", want: "device=a 5 6 missing_stamp", warning: missing},
	})
}
