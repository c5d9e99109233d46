package nic

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// The numbers are those of the kernel's linux/net_tstamp.h, and the answers to
// SIOCSHWTSTAMP those of its Documentation/networking/timestamping.rst.
func TestEnablingHardwareStamps(t *testing.T) {
	type config = unix.HwTstampConfig
	able := unix.EthtoolTsInfo{So_timestamping: 0x5f, Tx_types: 0b111, Rx_filters: 0b11}
	for name, c := range map[string]struct {
		info     unix.EthtoolTsInfo
		now      *config
		refusal  error
		narrowed int32
		set      config
		want     string
	}{
		"off":                 {info: able, now: &config{}, set: config{Tx_type: 1, Rx_filter: 1}},
		"cannot tell":         {info: able, set: config{Tx_type: 1, Rx_filter: 1}},
		"on already":          {info: able, now: &config{Tx_type: 1, Rx_filter: 1}, refusal: unix.EPERM},
		"a one-step ptp4l":    {info: able, now: &config{Flags: 1, Tx_type: 2, Rx_filter: 12}, set: config{Flags: 1, Tx_type: 2, Rx_filter: 1}},
		"software only":       {info: unix.EthtoolTsInfo{So_timestamping: 0x1a}, want: "eth1 gives no hardware stamps"},
		"receives only":       {info: unix.EthtoolTsInfo{So_timestamping: 0x5c, Rx_filters: 0b11}, want: "eth1 gives no hardware stamps"},
		"PTP frames only":     {info: unix.EthtoolTsInfo{So_timestamping: 0x5f, Tx_types: 0b11, Rx_filters: 1 | 1<<12}, want: "only for some frames"},
		"refuses the filter":  {info: able, refusal: unix.ERANGE, set: config{Tx_type: 1, Rx_filter: 1}, want: "only for some frames"},
		"narrows it silently": {info: able, narrowed: 12, set: config{Tx_type: 1, Rx_filter: 1}, want: "only for some frames"},
		"no right":            {info: able, refusal: unix.EPERM, set: config{Tx_type: 1, Rx_filter: 1}, want: "CAP_NET_ADMIN"},
	} {
		var set config
		err := enableStamps("eth1", &c.info, func() (*config, error) {
			if c.now == nil {
				return nil, unix.EOPNOTSUPP
			}
			return c.now, nil
		}, func(asked *config) error {
			set, asked.Rx_filter = *asked, max(asked.Rx_filter, c.narrowed)
			return c.refusal
		})
		if set != c.set || (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: set %+v, %v", name, set, err)
		}
	}
}
