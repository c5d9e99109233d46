package nic

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"
)

// HardwareStamps are the flags of SO_TIMESTAMPING that hardware stamps need.
const HardwareStamps = unix.SOF_TIMESTAMPING_TX_HARDWARE | unix.SOF_TIMESTAMPING_RX_HARDWARE | unix.SOF_TIMESTAMPING_RAW_HARDWARE

// ClockDevice returns the path of the clock that an interface stamps frames on.
func ClockDevice(name string) (path string, err error) {
	err = control(func(fd int) error {
		info, err := unix.IoctlGetEthtoolTsInfo(fd, name)
		if err != nil || info.Phc_index < 0 {
			return fmt.Errorf("%s has no hardware clock", name)
		}
		path = fmt.Sprint("/dev/ptp", info.Phc_index)
		return nil
	})
	return path, err
}

// EnableStamps makes an interface stamp every frame in hardware. That is left
// on, since a ptp4l may have come to depend on it by the time the task ends.
func EnableStamps(name string) error {
	return control(func(fd int) error {
		info, err := unix.IoctlGetEthtoolTsInfo(fd, name)
		if err != nil {
			info = &unix.EthtoolTsInfo{}
		}
		return enableStamps(name, info,
			func() (*unix.HwTstampConfig, error) { return unix.IoctlGetHwTstamp(fd, name) },
			func(config *unix.HwTstampConfig) error { return unix.IoctlSetHwTstamp(fd, name, config) })
	})
}

func enableStamps(name string, info *unix.EthtoolTsInfo, get func() (*unix.HwTstampConfig, error), set func(*unix.HwTstampConfig) error) error {
	onlyPTP := fmt.Errorf("%s gives hardware stamps only for some frames, such as PTP's (use stamps: kernel)", name)
	switch {
	case info.So_timestamping&HardwareStamps != HardwareStamps || info.Tx_types&(1<<unix.HWTSTAMP_TX_ON) == 0:
		return fmt.Errorf("%s gives no hardware stamps (use stamps: kernel)", name)
	case info.Rx_filters&(1<<unix.HWTSTAMP_FILTER_ALL) == 0:
		return onlyPTP
	}
	config, err := get()
	if err != nil { // not every driver can tell
		config = &unix.HwTstampConfig{}
	}
	if config.Tx_type != unix.HWTSTAMP_TX_OFF && config.Rx_filter == unix.HWTSTAMP_FILTER_ALL {
		return nil
	}
	// The setting is the whole NIC's, so it is only ever widened. A one-step mode stamps other frames too.
	config.Tx_type, config.Rx_filter = max(config.Tx_type, unix.HWTSTAMP_TX_ON), unix.HWTSTAMP_FILTER_ALL
	switch err := set(config); {
	case errors.Is(err, unix.EPERM):
		return fmt.Errorf("turn on the hardware stamps of %s: %w (the node needs CAP_NET_ADMIN, or run: hwstamp_ctl -i %[1]s -t 1 -r 1)", name, err)
	case errors.Is(err, unix.ERANGE):
		return onlyPTP
	case err != nil:
		return fmt.Errorf("turn on the hardware stamps of %s: %w", name, err)
	case config.Tx_type == unix.HWTSTAMP_TX_OFF || config.Rx_filter != unix.HWTSTAMP_FILTER_ALL: // the driver writes back what it did
		return onlyPTP
	}
	return nil
}
