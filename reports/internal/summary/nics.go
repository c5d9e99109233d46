package summary

import (
	"cmp"
	"fmt"
	"strings"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxNICs bounds the different states of interfaces that are listed. The log keeps them all.
const maxNICs = 10_000

// NIC is an interface in one of the states that a step had it in.
type NIC struct {
	Step      string `json:"step"`
	Node      string `json:"node"`
	Interface string `json:"interface"`
	// Settings are those that the step had changed.
	Settings string   `json:"settings,omitempty"`
	Driver   string   `json:"driver,omitempty"`
	Firmware string   `json:"firmware,omitempty"`
	SpeedBps int64    `json:"speed_bps,omitempty"`
	Duplex   string   `json:"duplex,omitempty"`
	Offloads []string `json:"offloads,omitempty"`
	// Drops is nil unless they are known for all of that time.
	Drops *Drops `json:"drops,omitempty"`
}

// Drops is how much an interface's counters rose.
type Drops struct {
	RxDropped uint64 `json:"rx_dropped"`
	RxMissed  uint64 `json:"rx_missed"`
	RxErrors  uint64 `json:"rx_errors"`
	TxDropped uint64 `json:"tx_dropped"`
	TxErrors  uint64 `json:"tx_errors"`
}

// String lists the counters that rose.
func (d *Drops) String() string {
	if d == nil {
		return "not known"
	}
	var parts []string
	names := []string{"rx dropped", "rx missed", "rx errors", "tx dropped", "tx errors"}
	for i, count := range []uint64{d.RxDropped, d.RxMissed, d.RxErrors, d.TxDropped, d.TxErrors} {
		if count > 0 {
			parts = append(parts, fmt.Sprint(names[i], " ", count))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "none")
}

type nicKey struct {
	step, node, name, settings, duplex, offloads string
	speed                                        int64
}

func (r *reading) nicUse(use *pb.NicUse) {
	n := use.GetNic()
	key := nicKey{use.GetStep(), use.GetNode(), n.GetName(), use.GetSettings(), n.GetDuplex(), strings.Join(n.GetOffloads(), " "), n.GetSpeedBps()}
	nic := r.nics[key]
	if nic == nil {
		if len(r.nics) == maxNICs {
			return
		}
		nic = &NIC{
			Step: key.step, Node: key.node, Interface: key.name, Settings: key.settings, Driver: n.GetDriver(), Firmware: n.GetFirmware(),
			SpeedBps: key.speed, Duplex: key.duplex, Offloads: n.GetOffloads(), Drops: &Drops{},
		}
		r.nics[key], r.NICs = nic, append(r.NICs, nic)
	}
	rose, sum := use.GetDrops(), nic.Drops
	if rose == nil || sum == nil {
		nic.Drops = nil
		return
	}
	sum.RxDropped += rose.GetRxDropped()
	sum.RxMissed += rose.GetRxMissed()
	sum.RxErrors += rose.GetRxErrors()
	sum.TxDropped += rose.GetTxDropped()
	sum.TxErrors += rose.GetTxErrors()
}
