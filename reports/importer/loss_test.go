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
		{name: "an unknown status, late", file: "rtt_ns,status\n" + strings.Repeat("5,ok\n", 1200) + "0,error\n", want: strings.Repeat("5 ", 1200) + "0",
			warning: "neither ok nor a loss", doubted: true},
		{name: "of which series", file: "device,rtt_ns\na,5\nb,6\ntimeout\na,7\n", want: "device=a 5 7 | device=b 6 lost", warning: "fit several series", doubted: true},
		{name: "in a remark", file: "seq,rtt_ns\n1,5\nthen 3 timeouts\n5,6\n", want: "5 6", warning: "mention losses", doubted: true},
		{name: "in other words", file: "seq,rtt_ns,lost\n1,5,0\n2,,1\n", want: "lost=0 5 | lost=1 missing_stamp", warning: "no row with lost=1", doubted: true},
		{name: "a label that is no status", file: "policy,rtt_ns\ndrop,5\nqueue,6\n", want: "policy=drop 5 | policy=queue 6"},
		{name: "channels have none", file: "Time [ns],A,B\n0,0,0\ntimeout\n1,1,0\n3,1,1\n", options: options{From: "A", To: "B"}, want: "2", warning: "lines of text"},
	}...))
}
