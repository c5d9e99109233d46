package nic

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// control calls f with a socket for the ioctls of interfaces.
func control(f func(fd int) error) error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd) //nolint:errcheck // it carried nothing
	return f(fd)
}

// command makes an ethtool call that the ethtool package lacks, or gets wrong.
func command[T EEE | linkSettings](name string, data *T) error {
	return control(func(fd int) error {
		request := struct {
			name [unix.IFNAMSIZ]byte
			data *T
			_    [24]byte
		}{data: data}
		copy(request.name[:unix.IFNAMSIZ-1], name)
		_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request)))
		runtime.KeepAlive(data)
		if errno != 0 {
			return errno
		}
		return nil
	})
}

// EEE is the kernel's struct ethtool_eee.
type EEE struct {
	command                        uint32
	Supported, Advertised          uint32
	_                              uint32
	Active, Enabled                uint32
	LowPowerIdle, LowPowerIdleWait uint32
	_                              [2]uint32
}

// ReadEEE returns an interface's state of Energy-Efficient Ethernet.
func ReadEEE(name string) (*EEE, error) {
	state := &EEE{command: unix.ETHTOOL_GEEE}
	if err := command(name, state); err != nil {
		return nil, err
	}
	return state, nil
}

// linkSettings is the kernel's struct ethtool_link_settings.
type linkSettings struct {
	command, speed        uint32
	duplex, _, _, autoneg uint8
	_                     [3]uint8
	words                 int8 // in each of the three masks
	_                     uint8
	masterSlave           [2]uint8
	_                     [29]uint8
	masks                 [3 * 127]uint32 // supported, advertised, the partner's
}

func readLinkSettings(name string) (*linkSettings, error) {
	// The first call only tells, negated, how long the masks are.
	s := &linkSettings{command: unix.ETHTOOL_GLINKSETTINGS}
	if err := command(name, s); err != nil {
		return nil, err
	}
	if s.words >= 0 {
		return nil, unix.EPROTO
	}
	*s = linkSettings{command: unix.ETHTOOL_GLINKSETTINGS, words: -s.words}
	return s, command(name, s)
}

func (s *linkSettings) mask(i int) []uint32 { return s.masks[i*int(s.words):][:s.words] }
