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
	const loads = "load,latency_ns\nmin,5\n\nmax,6\nmax,7\n"
	check(t, append(cases, []importCase{
		{name: "numbers by another name", file: "Messung,latency_ns\n1,5\n2,6\n3,7\nalle,18\n", options: options{LabelColumns: []string{"none"}}, want: "5 6 7", warning: "line 5"},
		{name: "below labels", file: labelled + "\nMin,5\nMax,7\n", want: "device=a 5 6 7", warning: "2 lines"},
		{name: "no name below labels", file: labelled + ",18\n", want: "device=a 5 6 7", warning: "line 5"},
		{name: "labels like titles", file: "load,latency_ns\nmin,5\nmax,6\n", want: "load=min 5 | load=max 6"},
		{name: "label or title", file: loads, refusal: "--label-columns"},
		{name: "a label by flag", file: loads, options: options{LabelColumns: []string{"load"}}, want: "load=min 5 | load=max 6 7"},
		{name: "samples follow", file: numbered + ",99\n5,8\n", want: "5 6 7 8", warning: "but samples follow", doubted: true},
		{name: "a count of losses", file: numbered + "Lost,2\n", want: "5 6 7", warning: "mention losses", doubted: true},
		{name: "a sum below one column", file: "latency_ns\n" + strings.Repeat("5\n", 10) + "50\n", want: strings.Repeat("5 ", 10) + "50", warning: "sum of the others", doubted: true},
	}...))
}
