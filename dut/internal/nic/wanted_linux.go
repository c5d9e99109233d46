package nic

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/safchain/ethtool"

	"github.com/hilbench/hilbench/internal/corelist"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// featuresOf returns the kernel's features that make up an offload.
func featuresOf(offload string) []string {
	return map[string][]string{
		"gro":         {"rx-gro"},
		"gso":         {"tx-generic-segmentation"},
		"lro":         {"rx-lro"},
		"tso":         {"tx-tcp-segmentation", "tx-tcp6-segmentation", "tx-tcp-ecn-segmentation"},
		"sg":          {"tx-scatter-gather", "tx-scatter-gather-fraglist"},
		"rx_checksum": {"rx-checksum"},
		"tx_checksum": {"tx-checksum-ipv4", "tx-checksum-ipv6", "tx-checksum-ip-generic", "tx-checksum-sctp", "tx-checksum-fcoe-crc"},
		"rx_vlan":     {"rx-vlan-hw-parse"},
		"tx_vlan":     {"tx-vlan-hw-insert"},
	}[offload]
}

// knob is one coalescing value that a step sets.
type knob struct {
	name   string
	field  *uint32
	wanted uint32
}

func knobs(c *ethtool.Coalesce, wanted *pb.Coalescing) (set []knob) {
	add := func(name string, field *uint32, given bool, value uint32) {
		if given {
			set = append(set, knob{name, field, value})
		}
	}
	add("rx_usecs", &c.RxCoalesceUsecs, wanted.RxUsecs != nil, wanted.GetRxUsecs())
	add("rx_frames", &c.RxMaxCoalescedFrames, wanted.RxFrames != nil, wanted.GetRxFrames())
	add("tx_usecs", &c.TxCoalesceUsecs, wanted.TxUsecs != nil, wanted.GetTxUsecs())
	add("tx_frames", &c.TxMaxCoalescedFrames, wanted.TxFrames != nil, wanted.GetTxFrames())
	// An adaptive NIC would take a fixed value and then not keep to it.
	add("adaptive_rx", &c.UseAdaptiveRxCoalesce, wanted.AdaptiveRx != nil || wanted.RxUsecs != nil || wanted.RxFrames != nil, number(wanted.GetAdaptiveRx()))
	add("adaptive_tx", &c.UseAdaptiveTxCoalesce, wanted.AdaptiveTx != nil || wanted.TxUsecs != nil || wanted.TxFrames != nil, number(wanted.GetAdaptiveTx()))
	return set
}

// with returns s, which was read for these settings, as they would have it.
func (s state) with(settings *pb.NicSettings) (state, error) {
	s.Features, s.Affinities = maps.Clone(s.Features), maps.Clone(s.Affinities)
	for _, offload := range settings.GetOffloads() {
		features := featuresOf(offload.GetName())
		if features == nil {
			return s, fmt.Errorf("there is no offload %.40q", offload.GetName())
		}
		for _, name := range features {
			if _, changeable := s.Features[name]; changeable {
				s.Features[name] = offload.GetOn()
			}
		}
	}
	if s.Coalescing != nil {
		s.Coalescing = new(*s.Coalescing)
		for _, k := range knobs(s.Coalescing, settings.GetCoalescing()) {
			*k.field = k.wanted
		}
	}
	if s.EEE != nil {
		s.EEE = new(*s.EEE)
		if s.EEE.Enabled = number(settings.GetEee()); settings.GetEee() {
			s.EEE.LowPowerIdle = 1
			if s.EEE.Advertised == 0 {
				s.EEE.Advertised = s.EEE.Supported
			}
		}
	}
	for irq := range s.Affinities {
		s.Affinities[irq] = corelist.Format(settings.GetIrqCores())
	}
	if s.Mode == nil {
		return s, nil
	}
	s.Mode = new(*s.Mode)
	return s, s.Mode.only(settings.GetSpeedMbps(), settings.GetHalfDuplex())
}

// only narrows a negotiated link to one speed by what it advertises. Forcing it
// would leave a partner that still negotiates at half duplex.
func (m *mode) only(mbps uint32, half bool) error {
	if m.Mbps, m.Half = mbps, half; !m.Negotiated {
		return nil
	}
	advertised, found := make([]uint32, len(m.Advertised)), false
	for bit := range min(64, 32*len(advertised)) {
		word, mask := bit/32, uint32(1)<<(bit%32)
		switch speed := ethtool.SupportedSpeed(1 << bit); {
		case speed == 0: // pause, the kind of port, and the like
			advertised[word] |= m.Advertised[word] & mask
		case speed == uint64(mbps)*1e6 && m.Supported[word]&mask != 0 && half == strings.HasSuffix(strings.Join(ethtool.SupportedLinkModes(1<<bit), ""), "Half"):
			advertised[word] |= mask
			found = true
		}
	}
	if m.Advertised = advertised; !found {
		return fmt.Errorf("speed: it does not support %s", describeSpeed(mbps, half))
	}
	return nil
}

func describeSpeed(mbps uint32, half bool) string {
	if half {
		return fmt.Sprint(mbps, " Mb/s at half duplex")
	}
	return fmt.Sprint(mbps, " Mb/s at full duplex")
}

// check reads the settings back, since drivers round values or ignore them, and report success.
func check(d driver, settings *pb.NicSettings) error {
	now, err := read(d, groupsOf(settings))
	if err != nil {
		return err
	}
	if err := checkOffloads(d, settings.GetOffloads()); err != nil {
		return err
	}
	if now.Coalescing != nil {
		for _, k := range knobs(now.Coalescing, settings.GetCoalescing()) {
			if *k.field != k.wanted {
				return fmt.Errorf("%s is %d, not the %d that was asked for", k.name, *k.field, k.wanted)
			}
		}
	}
	for irq, cores := range now.Affinities {
		if wanted := corelist.Format(settings.GetIrqCores()); cores != wanted {
			return fmt.Errorf("interrupt %d is on cores %s, not %s (is irqbalance running?)", irq, cores, wanted)
		}
	}
	switch m, e := now.Mode, now.EEE; {
	case m != nil && (m.Mbps != settings.GetSpeedMbps() || m.Half != settings.GetHalfDuplex()):
		return fmt.Errorf("the link runs at %s, not %s", describeSpeed(m.Mbps, m.Half), describeSpeed(settings.GetSpeedMbps(), settings.GetHalfDuplex()))
	case e != nil && settings.GetEee() && e.Active == 0:
		return errors.New("eee is not active, though it was turned on (does the other end offer it?)")
	case e != nil && !settings.GetEee() && e.Enabled != 0:
		return errors.New("eee is still on")
	}
	return nil
}

func checkOffloads(d driver, offloads []*pb.Offload) error {
	if len(offloads) == 0 {
		return nil
	}
	features, err := d.features()
	if err != nil {
		return refused(groupOffloads, err)
	}
	for _, offload := range offloads {
		names := featuresOf(offload.GetName())
		if slices.ContainsFunc(names, func(name string) bool { return features[name].Active }) == offload.GetOn() {
			continue
		}
		why := "its driver cannot change that"
		if slices.ContainsFunc(names, func(name string) bool { return features[name].Available }) {
			why = "it depends on another offload, or something else has changed it"
		}
		if offload.GetOn() {
			return fmt.Errorf("%s is off, not on: %s", offload.GetName(), why)
		}
		return fmt.Errorf("%s is on, not off: %s", offload.GetName(), why)
	}
	return nil
}
