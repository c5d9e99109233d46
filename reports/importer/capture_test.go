package importer_test

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

const epoch = 1_797_835_156_000_000_000

type seen struct {
	ns    int64
	frame []byte
}

// udp is an Ethernet frame with an IPv4 datagram, whose payload is one byte.
func udp(port uint16, payload byte) []byte {
	frame := []byte("\x02\x00\x00\x00\x00\x02\x02\x00\x00\x00\x00\x01\x08\x00" +
		"\x45\x00\x00\x1d\x00\x00\x40\x00\x40\x11\xaa\xaa\x0a\x00\x00\x01\x0a\x00\x00\x02" + "\x30\x39")
	return append(binary.BigEndian.AppendUint16(frame, port), 0, 9, 0xbb, 0xbb, payload)
}

// routed changes what a router and a NIC would: addresses, time to live, checksums, a VLAN tag and padding.
func routed(frame []byte) []byte {
	frame = slices.Clone(frame)
	frame[5], frame[11], frame[22], frame[24], frame[40] = 9, 9, 63, 1, 2
	return append(slices.Insert(frame, 12, 0x81, 0, 0, 7), 0xee, 0xee)
}

func pcap(order binary.ByteOrder, frames ...seen) string {
	file, _ := binary.Append(nil, order, []uint32{0xa1b23c4d, 0, 0, 0, 65535, 1})
	for _, f := range frames {
		n := uint32(len(f.frame))
		file, _ = binary.Append(file, order, []uint32{uint32((epoch + f.ns) / 1e9), uint32((epoch + f.ns) % 1e9), n, n})
		file = append(file, f.frame...)
	}
	return string(file)
}

// pcapng has an interface for each list of frames: eth0 in nanoseconds, eth1 in tens of them.
func pcapng(interfaces ...[]seen) string {
	var file []byte
	order := binary.LittleEndian
	block := func(kind uint32, words []uint32, rest string) {
		rest += "\x00\x00\x00"[:-len(rest)&3]
		length := uint32(12 + 4*len(words) + len(rest))
		file, _ = binary.Append(file, order, append([]uint32{kind, length}, words...))
		file = order.AppendUint32(append(file, rest...), length)
	}
	block(0x0a0d0d0a, []uint32{0x1a2b3c4d, 1, ^uint32(0), ^uint32(0)}, "")
	for i := range interfaces {
		block(1, []uint32{1, 0}, fmt.Sprintf("\x02\x00\x04\x00eth%d\x09\x00\x01\x00%c", i, 9-i))
	}
	for i, frames := range interfaces {
		for _, f := range frames {
			ticks, n := uint64(epoch+f.ns)/uint64(1+9*i), uint32(len(f.frame))
			block(6, []uint32{uint32(i), uint32(ticks >> 32), uint32(ticks), n, n}, string(f.frame))
		}
	}
	return string(file)
}

func TestCaptures(t *testing.T) {
	little, big := binary.LittleEndian, binary.BigEndian
	a, b, c, other := udp(5000, 1), udp(5000, 2), udp(5000, 3), udp(53, 1)
	sent := []seen{{0, a}, {7, other}, {1_000_000_001, b}, {2_000_000_003, c}}
	arrived := []seen{{50, routed(a)}, {2_000_000_100, routed(c)}}
	file := pcap(little, sent...)
	period, delay := options{Measure: "period"}, options{Measure: "delay"}
	flow := func(terms string) options { return options{Measure: "period", Flow: terms} }
	const clocks = "one clock stamped both"
	check(t, []importCase{
		{name: "listing", file: file, refusal: "3 frames on interface 0: udp src=10.0.0.1 dst=10.0.0.2 sport=12345 dport=5000"},
		{name: "all frames", file: pcap(big, sent...), options: period, want: "7 999999994 1000000002"},
		{name: "a flow", file: file, options: flow("udp src=10.0.0.1,dport=5000 dst=02:00:00:00:00:02"), want: "1000000001 1000000002"},
		{name: "a byte", file: file, options: flow("byte[42]=0x01"), want: "7"},
		{name: "no such flow", file: file, options: flow("vlan=7"), refusal: "none of its 4 frames"},
		{name: "bad flow", file: file, options: flow("dprt=1"), refusal: `did you mean "dport"`},
		{name: "cut off", file: file[:len(file)-1], options: period, want: "7 999999994", warning: "cut off after frame 3"},
		{name: "huge record", file: file + strings.Repeat("\xf0", 16), options: period, refusal: "after frame 4: a record claims"},
		{name: "each interface", file: pcapng(sent[:2], arrived), options: period, want: "interface=eth0 7 | interface=eth1 2000000050"},
		{name: "two interfaces", file: pcapng(sent, arrived), options: options{From: "eth0", To: "1", Flow: "port=5000"}, want: "50 lost 97"},
		{name: "no such interface", file: pcapng(sent, arrived), options: options{From: "eth0", To: "eth2"}, refusal: `unknown interface "eth2"`},
		{name: "two files", file: file, second: pcap(big, arrived...), options: delay, want: "50 lost lost 97", warning: clocks},
		{name: "reordered and duplicated", file: pcap(big, seen{0, a}, seen{1, b}), second: pcap(big, seen{5, b}, seen{8, a}, seen{9, a}), options: delay,
			want: "8reordered 4 duplicates:1", warning: clocks},
		{name: "clock behind", file: pcap(big, seen{100, a}, seen{110, b}), second: pcap(big, seen{5, a}, seen{16, b}), options: delay, want: "-95 -94", warning: "negative"},
		{name: "identical frames", file: pcap(big, seen{100, a}, seen{200, a}, seen{300, a}), second: pcap(big, seen{4, a}, seen{105, a}, seen{306, a}), options: delay,
			want: "5 lost 6", warning: "identical"},
		{name: "clocks far apart", file: file, second: pcap(big, seen{37e9, a}), options: delay, refusal: "--window"},
		{name: "wide window", file: pcap(big, seen{0, a}), second: pcap(big, seen{37e9, a}), options: options{Measure: "delay", Window: "1min"}, want: "37000000000", warning: clocks},
		{name: "second cut off", file: pcap(big, seen{0, a}, seen{9, b}), second: pcap(big, seen{5, a}) + "\x01", options: delay, want: "5 missing_stamp", warning: "cut off"},
	})
}

func TestFramesMatchInAnyOrder(t *testing.T) {
	property.Check(t, func(r *rapid.T) {
		sent, arrived, want := []seen{{0, udp(1, 0)}}, []seen{{0, udp(1, 0)}}, "0"
		for i, delay := range rapid.SliceOfN(rapid.Int64Range(-500, 500), 1, 40).Draw(r, "delays") {
			s := seen{1000 + 10*int64(i), udp(2, byte(i))}
			if sent = append(sent, s); delay%4 == 0 {
				want += " lost"
			} else {
				arrived, want = append(arrived, seen{s.ns + delay, routed(s.frame)}), fmt.Sprint(want, " ", delay)
			}
		}
		slices.SortStableFunc(arrived, func(a, b seen) int { return int(a.ns - b.ns) })
		result, err := run(t, options{Measure: "delay"}, pcapng(sent), pcap(binary.BigEndian, arrived...))
		if err != nil {
			r.Fatal(err)
		}
		if got := strings.ReplaceAll(dump(t, result.Folder), "reordered", ""); got != want {
			r.Fatalf("got %s, want %s", got, want)
		}
	})
}
