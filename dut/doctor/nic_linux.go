package doctor

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/safchain/ethtool"
	"golang.org/x/sys/unix"

	settings "github.com/hilbench/hilbench/dut/internal/nic"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// nic is what a NIC's driver tells. A nil part is one that it does not report.
type nic struct {
	*pb.Nic
	carrier, wireless bool
	stamping          *ethtool.TimestampingInformation
	coalescing        *ethtool.Coalesce
	eee               *settings.EEE
	// eeeHidden says that this user may not ask.
	eeeHidden bool
}

// readNICs reads those of the interfaces that have a device behind them.
func readNICs(root fs.FS, described []*pb.Nic) (nics []nic) {
	tool, err := ethtool.NewEthtool()
	if err == nil {
		defer tool.Close()
	}
	for _, d := range described {
		has := func(file string) bool {
			_, err := fs.Stat(root, "sys/class/net/"+d.GetName()+"/"+file)
			return err == nil
		}
		if !has("device") || d.GetMac() == "" {
			continue
		}
		n := nic{Nic: d, carrier: read(root, "sys/class/net/"+d.GetName()+"/carrier") == "1", wireless: has("phy80211") || has("wireless")}
		if tool != nil {
			if stamping, err := tool.GetTimestampingInformation(d.GetName()); err == nil {
				n.stamping = &stamping
			}
			if coalescing, err := tool.GetCoalesce(d.GetName()); err == nil {
				n.coalescing = &coalescing
			}
		}
		n.eee, err = settings.ReadEEE(d.GetName())
		n.eeeHidden = errors.Is(err, unix.EPERM)
		nics = append(nics, n)
	}
	return nics
}

func (n nic) judge() []Finding {
	findings := []Finding{n.link()}
	if !n.wireless {
		findings = append(findings, n.stamps(), n.interrupts(), n.energy())
	}
	for i := range findings {
		findings[i].Subject = n.GetName()
	}
	return findings
}

func (n nic) link() Finding {
	switch {
	case n.wireless:
		return amiss(Note, "link", "wireless, with delays of milliseconds", "use it for control, and a wired port for test frames")
	case !n.carrier:
		return amiss(Note, "link", n.GetDriver()+", no carrier", "plug in a cable")
	case n.GetSpeedBps() == 0:
		return ok("link", "%s", n.GetDriver())
	case n.GetDuplex() == "half":
		return amiss(Note, "link", fmt.Sprintf("%s, %d Mb/s, half duplex, so frames can collide", n.GetDriver(), n.GetSpeedBps()/1e6),
			"unless it is on a hub, sudo ethtool -s "+word(n.GetName())+" autoneg on")
	}
	return ok("link", "%s, %d Mb/s", n.GetDriver(), n.GetSpeedBps()/1e6)
}

func (n nic) stamps() Finding {
	has := func(flags uint32) bool { return n.stamping != nil && n.stamping.SoTimestamping&flags == flags }
	const hardware = unix.SOF_TIMESTAMPING_TX_HARDWARE | unix.SOF_TIMESTAMPING_RX_HARDWARE | unix.SOF_TIMESTAMPING_RAW_HARDWARE
	kernel := has(unix.SOF_TIMESTAMPING_TX_SOFTWARE)
	switch every := has(hardware) && n.stamping.RxFilters&(1<<unix.HWTSTAMP_FILTER_ALL) != 0; {
	case every && kernel:
		return ok("stamps", "user, kernel and hardware")
	case every:
		return amiss(Note, "stamps", "user and hardware; its driver gives no kernel transmit stamps", "use stamps: hardware")
	case has(hardware) && kernel:
		return amiss(Note, "stamps", "user and kernel; its hardware stamps only PTP frames", "use stamps: kernel, or a NIC that stamps every frame")
	case kernel:
		return amiss(Note, "stamps", "user and kernel, but not hardware", "use stamps: kernel, or a NIC that stamps every frame")
	}
	return amiss(Note, "stamps", "user only; its driver gives no transmit stamps", "use stamps: user, or another NIC")
}

func (n nic) interrupts() Finding {
	c := n.coalescing
	if c == nil {
		return ok("coalescing", "its driver has no such setting")
	}
	// A driver refuses any setting that it lacks, so the fix names only those that are on.
	var now, fix []string
	for _, setting := range []struct {
		on         bool
		now, fixed string
	}{
		{c.UseAdaptiveRxCoalesce != 0, "adaptive-rx on", "adaptive-rx off"},
		{c.RxCoalesceUsecs > 0, fmt.Sprint("rx-usecs ", c.RxCoalesceUsecs), "rx-usecs 0"},
		{c.RxMaxCoalescedFrames > 1, fmt.Sprint("rx-frames ", c.RxMaxCoalescedFrames), "rx-frames 1"},
	} {
		if setting.on {
			now, fix = append(now, setting.now), append(fix, setting.fixed)
		}
	}
	if len(now) == 0 {
		return ok("coalescing", "each received frame interrupts at once")
	}
	return amiss(Warn, "coalescing", "received frames wait for an interrupt ("+strings.Join(now, ", ")+")",
		"sudo ethtool -C "+word(n.GetName())+" "+strings.Join(fix, " "))
}

func (n nic) energy() Finding {
	off := "sudo ethtool --set-eee " + word(n.GetName()) + " eee off"
	switch {
	case n.eeeHidden:
		return amiss(Note, "eee", "this user may not ask about Energy-Efficient Ethernet", "sudo ethtool --show-eee "+word(n.GetName()))
	case n.eee == nil:
		return ok("eee", "its driver reports no Energy-Efficient Ethernet")
	case n.eee.Active != 0:
		return amiss(Warn, "eee", "Energy-Efficient Ethernet is active, so a frame after a pause waits for the link to wake", off)
	case n.eee.Enabled != 0:
		return amiss(Warn, "eee", "Energy-Efficient Ethernet is on, and becomes active with any device that offers it", off)
	}
	return ok("eee", "Energy-Efficient Ethernet is off")
}

// word quotes an interface's name for a shell, where it needs that.
func word(name string) string {
	if strings.Trim(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-") == "" {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}
