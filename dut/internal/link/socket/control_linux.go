package socket

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// ancillary is what a message's control data says of its stamps.
type ancillary struct {
	software int64 // on CLOCK_REALTIME; 0 where there is none
	hardware int64 // on the NIC's clock; 0 where there is none
	id       uint32
	hasID    bool
}

// parseControl reads aligned control data. Unlike the parser in x/sys/unix it allocates nothing.
func parseControl(control []byte) ancillary {
	var a ancillary
	for len(control) >= unix.SizeofCmsghdr {
		header := (*unix.Cmsghdr)(unsafe.Pointer(&control[0]))
		length := int(header.Len)
		if length < unix.CmsgLen(0) || length > len(control) {
			break
		}
		data := control[unix.CmsgLen(0):length]
		switch {
		case header.Level == unix.SOL_SOCKET && header.Type == unix.SCM_TIMESTAMPING && len(data) >= int(unsafe.Sizeof(unix.ScmTimestamping{})):
			stamps := (*unix.ScmTimestamping)(unsafe.Pointer(&data[0]))
			a.software, a.hardware = stamps.Ts[0].Nano(), stamps.Ts[2].Nano()
		case isExtendedError(header) && len(data) >= int(unsafe.Sizeof(unix.SockExtendedErr{})):
			e := (*unix.SockExtendedErr)(unsafe.Pointer(&data[0]))
			a.id, a.hasID = e.Data, e.Origin == unix.SO_EE_ORIGIN_TIMESTAMPING && e.Info == unix.SCM_TSTAMP_SND
		}
		control = control[min(unix.CmsgSpace(len(data)), len(control)):]
	}
	return a
}

func isExtendedError(h *unix.Cmsghdr) bool {
	return h.Level == unix.SOL_IP && h.Type == unix.IP_RECVERR ||
		h.Level == unix.SOL_IPV6 && h.Type == unix.IPV6_RECVERR ||
		h.Level == unix.SOL_PACKET && h.Type == unix.PACKET_TX_TIMESTAMP
}
