package doctor

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/host"
	"github.com/hilbench/hilbench/probes/hostpin"
)

// system is what is known of a host, apart from its pins and NICs.
type system struct {
	root            fs.FS // has proc and sys
	cores           []int32
	realtimeAllowed bool
	lockable        uint64 // bytes
	rawSockets      bool
}

func examine() []Finding {
	info := host.Describe()
	s := system{root: os.DirFS("/"), cores: info.GetCores(), realtimeAllowed: info.GetRealtimeAllowed(), lockable: lockable(), rawSockets: rawSockets()}
	findings := slices.Concat(judgePins(hostpin.Devices()), s.judge())
	for _, n := range readNICs(s.root, info.GetNics()) {
		findings = append(findings, n.judge()...)
	}
	return findings
}

func lockable() uint64 {
	var sets [2]unix.CapUserData
	if unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]) == nil && sets[0].Effective&(1<<unix.CAP_IPC_LOCK) != 0 {
		return unix.RLIM_INFINITY
	}
	var limit unix.Rlimit
	_ = unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit) // 0 stands for unknown
	return limit.Cur
}

// rawSockets tries a socket of no protocol, which receives nothing.
func rawSockets() bool {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	return err == nil && unix.Close(fd) == nil
}

func judgePins(devices []hostpin.Device, refused []error) (findings []Finding) {
	for _, d := range devices {
		findings = append(findings, Finding{Check: "pins", Subject: d.Name, Status: OK, Detail: fmt.Sprintf("%d pins, %s", d.Pins, d.Label)})
	}
	for _, err := range refused {
		f := Finding{Check: "pins", Status: Warn, Detail: err.Error(), Fix: "see dmesg for what its driver says"}
		if path, ok := errors.AsType[*fs.PathError](err); ok {
			f.Subject, f.Detail = strings.TrimPrefix(path.Path, "/dev/"), path.Error()
		}
		if group := "gpio"; errors.Is(err, fs.ErrPermission) {
			if strings.HasPrefix(f.Subject, "parport") {
				group = "lp"
			}
			f.Fix = fmt.Sprintf("sudo usermod -aG %s $USER, and log in again; ls -l /dev/%s must show that group", group, f.Subject)
		}
		findings = append(findings, f)
	}
	if len(findings) == 0 {
		return []Finding{{Check: "pins", Status: Note, Detail: "no GPIO chip and no parallel port, so no probe to another host",
			Fix: "for a parallel port, sudo modprobe -a ppdev parport_pc; otherwise use kind round-trip"}}
	}
	return findings
}
