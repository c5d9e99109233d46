package permit

import (
	"net/netip"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/encoding/protowire"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func rules() Rules {
	return Rules{
		Interfaces: []string{"eth1"}, Pins: []string{"GPIO17"}, Cores: []int32{2, 3}, Networks: []netip.Prefix{netip.MustParsePrefix("198.51.100.0/24")},
		Addresses: func(string) []netip.Prefix {
			return []netip.Prefix{netip.MustParsePrefix("192.0.2.1/25"), netip.MustParsePrefix("fe80::1/64")}
		},
	}
}

// expect wants no error for "".
func expect(t *testing.T, input string, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got %v, want %q", input, err, want)
	}
}

func TestTasks(t *testing.T) {
	const echo, raw = `role {echo {}} `, `link {interface: "eth1" kind: LINK_KIND_ETHERNET `
	for text, want := range map[string]string{
		echo + `link {interface: "eth1" address: "192.0.2.1"} outputs {name: "GPIO17"} markers {send: 0} scheduling {core: 3 priority: 40}`: "",

		``:                                "no role",
		echo + `link {interface: "eth0"}`: `interface "eth0" is not allowed`,
		echo + `link {}`:                  `interface "" is not allowed`,
		echo + `link {interface: "eth1" address: "0.0.0.0"}`:      "not an address of eth1",
		echo + `link {interface: "eth1" kind: 99}`:                "does not know kind 99",
		echo + `link {interface: "eth1" dscp: 64}`:                "DSCP",
		echo + `inputs {name: "../../dev/null:0" optional: true}`: "is not allowed",
		echo + `outputs {name: "GPIO17"} outputs {name: "GPIO4"}`: `pin "GPIO4" is not allowed`,
		echo + strings.Repeat(`inputs {name: "GPIO17"} `, 65):     "at most 64 pins",
		echo + `markers {receive: 0}`:                             "marker 0",
		echo + `scheduling {core: 0}`:                             "core 0 is not allowed",
		echo + `scheduling {priority: 99}`:                        "priority 99",
		echo + raw + `ether_types: [0x88F7, 0x1100, 0x2200, 0x88B5, 0x88B6] hears_all: true group: "\x01\x1b\x19\0\0\0"}`: "",

		echo + raw + `ether_types: [0x88B5, 0x0800]}`:                                "EtherType 0x0800 is not allowed",
		echo + raw + `ether_types: 0x0806}`:                                          "EtherType 0x0806 is not allowed",
		echo + raw + `ether_types: 0x188B5}`:                                         "is not allowed",
		echo + raw + `ether_types: [0x1100, 0x1100]}`:                                "twice",
		echo + raw + `group: "\x02\0\0\0\0\x01"}`:                                    "no multicast address",
		echo + raw + `group: "\x01"}`:                                                "no multicast address",
		echo + raw + `bulk: true hears_all: true}`:                                   "a link for load",
		echo + raw + `own_identifiers: true}`:                                        "only a CAN link",
		echo + `link {interface: "eth1" kind: LINK_KIND_XDP ether_types: 0x88F7}`:    "use link: ethernet",
		echo + `second_link {interface: "eth1" kind: LINK_KIND_UDP hears_all: true}`: "use link: ethernet",

		`role {ping {payload_bytes: 2000000000}}`:      "Ping.payload_bytes",
		`role {ping {schedule {interval_ns: -1}}}`:     "Schedule.interval_ns",
		`role {ping {linger_ns: 9223372036854775807}}`: "Ping.linger_ns",
		`role {plant {model {a {values: [1, nan]}}}}`:  "MatrixRow.values",
		`role {plant {replay_ns: [-2, -1, 5]}}`:        "",
	} {
		task := &pb.Task{}
		if err := prototext.Unmarshal([]byte(text), task); err != nil {
			t.Fatal(err)
		}
		expect(t, text, rules().Task(task), want)
	}
}

func TestASettingOfALaterVersionIsNotIgnored(t *testing.T) {
	ping := &pb.Ping{}
	ping.ProtoReflect().SetUnknown(protowire.AppendVarint(protowire.AppendTag(nil, 9999, protowire.VarintType), 1))
	expect(t, "field 9999", rules().Task(&pb.Task{Role: &pb.Role{Role: &pb.Role_Ping{Ping: ping}}}), "does not know a setting of Ping")
}

func TestPeers(t *testing.T) {
	for peer, want := range map[string]string{
		"192.0.2.2:4000":          "",
		"[fe80::2]:4000":          "",
		"198.51.100.9:4000":       "",
		"192.0.2.1:5000":          "", // another task of the job
		"192.0.2.1:5001":          "this host itself",
		"127.0.0.1:4000":          "this host itself",
		"0.0.0.0:4000":            "this host itself",
		"[fe80::1%eth0]:4000":     "this host itself",
		"192.0.2.200:4000":        "--peer-network",
		"224.0.0.1:4000":          "no subnet of eth1",
		"[::ffff:192.0.2.1]:4000": "not an IP address and a port",
		"host.example:4000":       "not an IP address and a port",
	} {
		request := &pb.StartRequest{Peers: []*pb.Address{{IpPort: "192.0.2.3:1"}, {IpPort: peer}}}
		expect(t, peer, rules().Start(&pb.Link{Interface: "eth1"}, request, []string{"192.0.2.1:5000"}), want)
	}
}

func TestSecondPeers(t *testing.T) {
	for peer, want := range map[string]string{
		"192.0.2.2:4000":   "",
		"192.0.2.1:5000":   "this host itself",
		"127.0.0.1:4000":   "this host itself",
		"192.0.2.200:4000": "no subnet of eth1",
	} {
		// The first addresses are for the first link, and are not held against this one.
		request := &pb.StartRequest{Peers: []*pb.Address{{IpPort: "203.0.113.1:1"}, {IpPort: "203.0.113.2:1", Second: &pb.Address{IpPort: peer}}}}
		expect(t, peer, rules().StartSecond(&pb.Link{Interface: "eth1"}, request), want)
		expect(t, peer+" without a second link", rules().StartSecond(nil, request), "")
	}
	short := &pb.StartRequest{Peers: []*pb.Address{{Second: &pb.Address{Mac: []byte{2, 0}}}}}
	expect(t, "a short MAC", rules().StartSecond(&pb.Link{Interface: "eth1"}, short), "6 bytes")
}
