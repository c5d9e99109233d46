package importer_test

import (
	"strings"
	"testing"
)

func TestLossesInTables(t *testing.T) {
	var cases []importCase
	for name, file := range map[string]string{
		"a word for a row":  "seq,rtt_ns\ntimeout\n2,5\nTimeout\n4,6\ntimeout",
		"ping's lines":      "seq rtt_ns\nRequest timed out.\n2 5\nRequest timeout for icmp_seq 3\n4 6\nlost\n",
		"a status":          "seq,rtt_ns,status\n1,,timeout\n2,5,ok\n3,,timeout\n4,6,OK\n5,n/a,no reply\n",
		"a filler":          "seq,rtt_ns,reply\n1,0,lost\n2,5,ok\n3,-1,TIMED_OUT\n4,6,ok\n5,1000,timeout\n",
		"a flag":            "seq,rtt_ns,lost\n1,0,1\n2,5,0\n3,,1\n4,6,0\n5,-1,1\n",
		"a flag in words":   "latency_ns,timed_out\n0,True\n5,False\n0,True\n6,False\n0,True\n",
		"a flag of success": "latency_ns,received\n0,0\n5,1\n0,0\n6,1\n0,0\n",
		"a note on failure": "seq,rtt_ns,error\n1,,timeout\n2,5,\n3,0,timeout\n4,6,\n5,,dropped\n",
	} {
		cases = append(cases, importCase{name: name, file: file, want: "lost 5 lost 6 lost"})
	}
	check(t, append(cases, []importCase{
		{name: "one labelled series", file: "rtt_ns,size\ntimeout\n5,64\ntimeout\n6,64\n", want: "size=64 lost 5 lost 6"},
		{name: "a status and labels", file: "device,rtt_ns,status\na,5,ok\nb,,timeout\nb,6,ok\na,,lost\n", want: "device=a 5 lost | device=b lost 6"},
		{name: "a label from the answer", file: "device,ttl,rtt_ns\na,64,5\nb,63,6\na,,timeout\nc,-,timeout\n",
			want: "device=a ttl=64 5 lost | device=b ttl=63 6 | device=c lost"},
		{name: "past the first rows", file: "rtt_ns,got\n" + strings.Repeat("5,pong\n", 1200) + ",timeout\n", want: "got=pong " + strings.Repeat("5 ", 1200) + "lost"},
		{name: "an unknown status, late", file: "latency_ns,status\n" + strings.Repeat("5,ok\n", 1200) + "0,error\n", want: strings.Repeat("5 ", 1200) + "0",
			warning: "neither ok nor a loss", doubted: true},
		{name: "of which series", file: "device,rtt_ns\na,5\nb,6\ntimeout\na,7\n", want: "device=a 5 7 | device=b 6 lost", warning: "fit several series", doubted: true},
		{name: "in a remark", file: "seq,rtt_ns\n1,5\nthen 3 timeouts\n5,6\n", want: "5 6", warning: "mention losses", doubted: true},
		{name: "in other words", file: "seq,rtt_ns,code\n1,5,0\n2,,1\n", want: "code=0 5 | code=1 missing_stamp", warning: "no row with code=1", doubted: true},
		{name: "a round trip of no time", file: "seq,rtt_ns\n1,5\n2,-1\n3,0\n", want: "5 missing_stamp missing_stamp", warning: "2 round trips are zero or negative", doubted: true},
		{name: "a round trip by flag", file: "latency_ns\n5\n-1\n", options: options{Metric: "round_trip"}, want: "5 missing_stamp", warning: "zero or negative", doubted: true},
		{name: "a delay of no time", file: "seq,latency_ns\n1,5\n2,-1\n3,0\n", want: "5 -1 0"},
		{name: "an unknown status", file: "status,latency_ns\nok,5\nerror,1000\n", want: "status=ok 5 | status=error 1000", warning: "neither ok nor a loss", doubted: true},
		{name: "only unknown statuses", file: "status,latency_ns\ngood,5\nbad,0\n", want: "status=good 5 | status=bad 0", warning: "1 rows have a status", doubted: true},
		{name: "a status by flag", file: "status,latency_ns\nok,5\nslow,9\n", options: options{LabelColumns: []string{"status"}}, want: "status=ok 5 | status=slow 9"},
		{name: "a flag beside a value", file: "rtt_ns,timeout\n5,no\n1000,yes\n", want: "5 1000", warning: "reports a loss", doubted: true},
		{name: "a count beside a value", file: "rtt_ns,dropped\n5,0\n6,7\n", want: "dropped=0 5 | dropped=7 6", warning: "reports a loss", doubted: true},
		{name: "a setting by flag", file: "loss,rtt_ns\n0,5\n1,6\n", options: options{LabelColumns: []string{"loss"}}, want: "loss=0 5 | loss=1 6"},
		{name: "a label that is no status", file: "policy,rtt_ns\ndrop,5\nqueue,6\n", want: "policy=drop 5 | policy=queue 6"},
		{name: "channels have none", file: "Time [ns],A,B\n0,0,0\ntimeout\n1,1,0\n3,1,1\n", options: options{From: "A", To: "B"}, want: "2", warning: "lines of text"},
	}...))
}
