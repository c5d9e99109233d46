package importer_test

import "testing"

func TestSweptColumnsAreLabelsWhateverTheirName(t *testing.T) {
	check(t, []importCase{
		{name: "a unit of time", file: "cycle_us,latency_ns\n250,5\n1000,6\n", want: "cycle_us=250 5 | cycle_us=1000 6"},
		{name: "a unit of size", file: "Frame [B],latency_ns\n64,5\n65,6\n", want: "frame=64 5 | frame=65 6"},
		{name: "bytes", file: "packet (bytes),latency_ns\n64,5\n512,6\n", want: "packet=64 5 | packet=512 6"},
		{name: "in turns", file: "frame,latency_ns\n64,5\n512,6\n64,7\n512,8\n", want: "frame=64 5 7 | frame=512 6 8"},
		{name: "in blocks", file: "n,latency_ns\n1,5\n1,6\n2,7\n2,8\n", want: "n=1 5 6 | n=2 7 8"},
		{name: "words", file: "timestamp_mode,latency_ns\nhardware,5\nsoftware,6\n", want: "timestamp_mode=hardware 5 | timestamp_mode=software 6"},
		{name: "named like a time", file: "t_cycle_us,latency_ns\n250,5\n500,6\n250,7\n500,8\n", want: "t_cycle_us=250 5 7 | t_cycle_us=500 6 8"},

		{name: "numbers that restart", file: "device,seq,latency_ns\na,1,5\na,2,6\nb,1,7\nb,2,8\n", want: "device=a 5 6 | device=b 7 8"},
		{name: "numbers that series share", file: "sample,device,latency_ns\n1,a,1\n1,b,2\n2,a,3\n2,b,4\n3,a,5\n3,b,6\n", want: "device=a 1 3 5 | device=b 2 4 6"},
		{name: "a coarse clock", file: "tx_timestamp,latency_ns\n17,5\n17,6\n18,7\n18,8\n", want: "5 6 7 8"},
		{name: "a date in words", file: "date,latency_ns\nMar 1 10:00,5\nMar 1 10:01,6\n", want: "5 6"},
	})
}
