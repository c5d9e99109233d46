package capture

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/internal/document"
)

// filter chooses the frames that meet all of its terms.
type filter []func(*packet) bool

func (f filter) matches(p *packet) bool {
	for _, term := range f {
		if !term(p) {
			return false
		}
	}
	return true
}

// ptpMessages names the types of PTP message, by number.
func ptpMessages() []string {
	return []string{"sync", "delay_req", "pdelay_req", "pdelay_resp", "4", "5", "6", "7",
		"follow_up", "delay_resp", "pdelay_resp_follow_up", "announce", "signaling", "management", "14", "15"}
}

// parseFilter reads terms such as "udp dport=319", separated by spaces or commas.
func parseFilter(text string) (filter, error) {
	var f filter
	for _, word := range strings.Fields(strings.ReplaceAll(strings.ToLower(text), ",", " ")) {
		term, err := parseTerm(word)
		if err != nil {
			return nil, fmt.Errorf("--flow: %w", err)
		}
		f = append(f, term)
	}
	return f, nil
}

func parseTerm(word string) (func(*packet) bool, error) {
	key, value, ok := strings.Cut(word, "=")
	switch {
	case !ok:
		return parseProtocol(word)
	case key == "src" || key == "dst" || key == "host":
		return parseAddress(value, key != "dst", key != "src")
	case key == "ptp":
		name, err := document.Choose("PTP message", value, ptpMessages())
		wanted := slices.Index(ptpMessages(), name)
		return func(p *packet) bool { return p.ptp == wanted }, err
	}
	wanted, err := parseNumber(value)
	if index, isByte := strings.CutPrefix(key, "byte["); isByte {
		at, badIndex := parseNumber(strings.TrimSuffix(index, "]"))
		return func(p *packet) bool { return at < len(p.data) && int(p.data[at]) == wanted }, errors.Join(badIndex, err)
	}
	term := map[string]func(*packet) bool{
		"ethertype": func(p *packet) bool { return p.etherType == wanted },
		"vlan":      func(p *packet) bool { return p.vlan == wanted },
		"protocol":  func(p *packet) bool { return p.protocol == wanted },
		"sport":     func(p *packet) bool { return p.sourcePort == wanted },
		"dport":     func(p *packet) bool { return p.dstPort == wanted },
		"port":      func(p *packet) bool { return p.sourcePort == wanted || p.dstPort == wanted },
		"can":       func(p *packet) bool { return p.can == wanted },
		"length":    func(p *packet) bool { return p.length == wanted },
	}[key]
	if term == nil {
		return nil, document.Unknown("key", key, strings.Fields("src dst host port sport dport ptp can ethertype vlan protocol length byte[N]"))
	}
	return term, err
}

func parseNumber(text string) (int, error) {
	base := 10
	if strings.HasPrefix(text, "0x") {
		base = 0
	}
	n, err := strconv.ParseUint(text, base, 31)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a number, such as 319 or 0x88f7", text)
	}
	return int(n), nil
}

func parseProtocol(word string) (func(*packet) bool, error) {
	term := map[string]func(*packet) bool{
		"all":  func(*packet) bool { return true },
		"ipv4": func(p *packet) bool { return p.etherType == typeIPv4 },
		"ipv6": func(p *packet) bool { return p.etherType == typeIPv6 },
		"arp":  func(p *packet) bool { return p.etherType == typeARP },
		"udp":  func(p *packet) bool { return p.protocol == protocolUDP },
		"tcp":  func(p *packet) bool { return p.protocol == protocolTCP },
		"icmp": func(p *packet) bool { return p.protocol == protocolICMP || p.protocol == protocolICMPv6 },
		"ptp":  func(p *packet) bool { return p.ptp != absent },
	}[word]
	if term == nil {
		return nil, fmt.Errorf("%.40q is neither KEY=VALUE, such as port=5000 or ptp=sync, nor one of all, ipv4, ipv6, arp, udp, tcp, icmp and ptp", word)
	}
	return term, nil
}

func parseAddress(text string, asSource, asDestination bool) (func(*packet) bool, error) {
	if ip, err := netip.ParseAddr(text); err == nil {
		return func(p *packet) bool { return asSource && p.source == ip || asDestination && p.destination == ip }, nil
	}
	hardware, err := net.ParseMAC(text)
	if err != nil || len(hardware) != 6 {
		return nil, fmt.Errorf("%.60q is neither an IP nor a MAC address", text)
	}
	mac := [6]byte(hardware)
	return func(p *packet) bool {
		return asSource && p.sourceMAC == mac || asDestination && p.destinationMAC == mac
	}, nil
}

// String returns the filter that chooses the flow.
func (f flow) String() string {
	var terms []string
	add := func(when bool, format string, args ...any) {
		if when {
			terms = append(terms, fmt.Sprintf(format, args...))
		}
	}
	isIP := f.source.IsValid()
	add(f.vlan != absent, "vlan=%d", f.vlan)
	add(f.ptp != absent, "ptp=%s", ptpMessages()[max(f.ptp, 0)])
	add(f.can != absent, "can=%#x", f.can)
	add(!isIP && f.ptp == absent && f.can == absent && f.etherType != absent, "ethertype=%#04x", f.etherType)
	add(f.protocol == protocolUDP, "udp")
	add(f.protocol == protocolTCP, "tcp")
	add(isIP && f.protocol != protocolUDP && f.protocol != protocolTCP, "protocol=%d", f.protocol)
	add(isIP, "src=%s dst=%s", f.source, f.destination)
	add(!isIP && f.sourceMAC != [6]byte{}, "src=%s", net.HardwareAddr(f.sourceMAC[:]))
	add(!isIP && f.destinationMAC != [6]byte{}, "dst=%s", net.HardwareAddr(f.destinationMAC[:]))
	add(f.sourcePort != absent, "sport=%d dport=%d", f.sourcePort, f.dstPort)
	add(len(terms) == 0, "all")
	return strings.Join(terms, " ")
}
