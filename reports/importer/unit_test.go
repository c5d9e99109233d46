package importer_test

import "testing"

func TestUnitsInHeaders(t *testing.T) {
	var cases []importCase
	for header, want := range map[string]string{
		"latency_uSec": "7000", "RTT mSec": "7000000", "latencyMilliSeconds": "7000000", "LatencyMicroSec": "7000",
		"Latency (micro seconds)": "7000", "Latency (µ s)": "7000", "latency µ s": "7000", "latency_nano_secs": "7",
		"Latency (Âµs)": "7000", "delay in milli-seconds": "7000000", "latency_microsec": "7000", "Latency (one way; ms)": "7000000",
		"Latency (10 ns)": "70", "Latency [0.1 ms]": "700000", "Delay (8 ns)": "56", "Delay [x2.5us]": "17500", "Delay (1e-6 s)": "7000",
		"latency_s": "7000000000", "latencySec": "7000000000", "Latency / s": "7000000000", "latency in seconds": "7000000000",
		"delay_1_us": "7000", "latency_p99_us": "7000",
	} {
		cases = append(cases, importCase{name: header, file: "seq," + header + "\n1,7\n", want: want})
	}
	for _, header := range []string{
		"Latency (?s)", "Latency (\ufffds)", "Latency (ï¿½s)", "latency_?s", "latency ??sec", "latency__s", "latency_mu_s", "latency_m_s",
		"Latency (tenths of a second)", "latency_10_ns", "latency_100ns", "Latency 0.1 ms", "Latency (1/10 ms)", "Latency (10^-6 s)",
		"Latency (1.000 ns)", "Latency x10 (us)", "rtt_us (10 ms)", "took (?s)",
	} {
		file := "seq," + header + "\n1,7\n"
		cases = append(cases, importCase{name: header, file: file, refusal: "give --unit"},
			importCase{name: header + " settled", file: file, options: options{Unit: "us"}, want: "7000"})
	}
	delay, volts := options{From: "A", To: "B"}, options{Measure: "period", From: "2", Threshold: "1V"}
	const edges, ramps = ",A,B\n0,0,0\n1,1,0\n4,1,1\n", "\n0,0\n1,2000\n2,0\n3,4000\n"
	check(t, append(cases, []importCase{
		{name: "a step by flag", file: "latency_100ns\n7\n", options: options{Unit: "0.1us"}, want: "700"},
		{name: "the flag drops a factor", file: "Latency (10 ns)\n7\n", options: options{Unit: "ns"}, refusal: "is in 10ns, but --unit says ns"},
		{name: "the flag drops another", file: "Latency (8 ns)\n7\n", options: options{Unit: "ns"}, refusal: "is in 8 ns, but --unit says ns"},
		{name: "aligned", file: "seq latency (10 ns)\n1 7\n", want: "70"},
		{name: "units row", file: "seq,latency\n,[0.1 ms]\n1,7\n", want: "700000"},
		{name: "damaged units row", file: "seq,latency\n,?s\n1,7\n", options: options{Unit: "us"}, want: "7000"},
		{name: "the units row disagrees", file: "seq,latency_ms\n,us\n1,7\n", refusal: "give --unit"},
		{name: "an unclear unit still competes", file: "delay_us,rtt (?s)\n1,7\n", refusal: "--column NAME"},
		{name: "channels", file: "Time uSec" + edges, options: delay, want: "3000"},
		{name: "channels with a factor", file: "Time (8 ns)" + edges, options: delay, want: "24"},
		{name: "channels, damaged", file: "Time (?s)" + edges, options: delay, refusal: "give --unit"},
		{name: "channels, settled", file: "Time (?s)" + edges, options: options{From: "A", To: "B", Unit: "us"}, want: "3000"},
		{name: "millivolts", file: "t_us,a_mV" + ramps, options: options{Measure: "period", From: "a_mV", Threshold: "1V"}, want: "1750"},
		{name: "volts with a factor", file: "t_us,2 (1000 µV)" + ramps, options: volts, want: "1750"},
		{name: "damaged volts", file: "t_us,2 (?V)" + ramps, options: volts, refusal: "V, mV or uV"},
	}...))
}
