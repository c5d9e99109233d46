package kind

import (
	"fmt"
	"math"
	"reflect"
	"strings"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/suite"
	"github.com/hilbench/hilbench/internal/corelist"
	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// NICSettings holds the keys of nic_settings. What is nil stays as the node has it.
type NICSettings struct {
	// At is the end whose interface is changed. Empty means both.
	At string `key:"at" oneof:"both,from,to"`
	Offloads

	RxUsecs    *uint32 `key:"rx_usecs" label:"always"`
	RxFrames   *uint32 `key:"rx_frames" label:"always"`
	TxUsecs    *uint32 `key:"tx_usecs" label:"always"`
	TxFrames   *uint32 `key:"tx_frames" label:"always"`
	AdaptiveRx *Switch `key:"adaptive_rx" label:"always"`
	AdaptiveTx *Switch `key:"adaptive_tx" label:"always"`

	EEE      *Switch        `key:"eee" label:"always"`
	Speed    *units.BitRate `key:"speed" label:"always"`
	Duplex   string         `key:"duplex" label:"always" oneof:"full,half"`
	IRQCores *Cores         `key:"irq_cores" label:"always"`
}

// Offloads are named to the node by their keys.
type Offloads struct {
	GRO        *Switch `key:"gro" label:"always"`
	GSO        *Switch `key:"gso" label:"always"`
	TSO        *Switch `key:"tso" label:"always"`
	LRO        *Switch `key:"lro" label:"always"`
	SG         *Switch `key:"sg" label:"always"`
	RxChecksum *Switch `key:"rx_checksum" label:"always"`
	TxChecksum *Switch `key:"tx_checksum" label:"always"`
	RxVLAN     *Switch `key:"rx_vlan" label:"always"`
	TxVLAN     *Switch `key:"tx_vlan" label:"always"`
}

// Switch is a bool that is printed as ethtool does.
type Switch bool

func (s Switch) String() string {
	if s {
		return "on"
	}
	return "off"
}

// Cores is one value, such as 2 or "2,4-5", so that a list of them is a sweep.
type Cores struct{ list []uint32 }

// UnmarshalText reads a list in the kernel's form.
func (c *Cores) UnmarshalText(text []byte) (err error) {
	c.list, err = corelist.Parse[uint32](string(text))
	return err
}

func (c Cores) String() string { return corelist.Format(c.list) }

// Tuning is the settings of one node's interface.
type Tuning struct {
	Node     string
	Settings *pb.NicSettings
	// Text gives them as a suite would.
	Text string
}

// Tunable is the Params of a kind that embeds Network.
type Tunable interface {
	// Tunings checks the key nic_settings against the rig and the case's plan.
	Tunings(layout rig.Layout, plan Plan) ([]Tuning, error)
}

// Tunings implements Tunable.
func (n Network) Tunings(layout rig.Layout, plan Plan) (tunings []Tuning, err error) {
	const key = "nic_settings"
	s := n.NICSettings
	if s == nil || s.text() == "" {
		return nil, nil
	}
	if err := s.check(); err != nil {
		return nil, suite.Under(key, err)
	}
	switch {
	case layout.Simulated:
		return nil, Lacks(key, "real interfaces: the simulator models no such settings")
	case layout.StandIn:
		return nil, Lacks(key, "interfaces of its own")
	case plan.Device == "":
		return nil, suite.Errorf(key, "this step uses no interface of the rig")
	}
	n.Direction = "" // at means the keys from and to, whichever way the frames go
	route, err := n.Route(layout)
	if err != nil {
		return nil, err
	}
	for _, end := range [][2]string{{"from", route.From}, {"to", route.To}} {
		if s.At == "" || s.At == "both" || s.At == end[0] {
			port, _ := route.Path.Port(end[1])
			tunings = append(tunings, Tuning{Node: port.Node, Settings: s.encode(port.Interface), Text: s.text()})
		}
	}
	return tunings, nil
}

const megabit = 1_000_000

func (s *NICSettings) check() error {
	switch {
	case s.Speed != nil && (*s.Speed < megabit || int64(*s.Speed)%megabit != 0 || *s.Speed/megabit > math.MaxInt32):
		return suite.Errorf("speed", "%v is not a whole number of Mb/s, such as 100Mb/s", *s.Speed)
	case s.Speed == nil && s.Duplex != "":
		return suite.Errorf("duplex", "give the speed too")
	}
	return nil
}

// lineRate returns the rate of a path under the settings. s can be nil.
func (s *NICSettings) lineRate(usual int64) int64 {
	switch {
	case s == nil || s.Speed == nil:
		return usual
	case s.At == "" || s.At == "both":
		return int64(*s.Speed)
	}
	return min(usual, int64(*s.Speed))
}

func (s *NICSettings) text() string {
	var parts []string
	v := reflect.ValueOf(*s)
	for _, f := range document.Fields(v.Type()) {
		if value := v.FieldByIndex(f.Index); !value.IsZero() && f.Key != "at" {
			parts = append(parts, fmt.Sprintf("%s: %v", f.Key, reflect.Indirect(value)))
		}
	}
	return strings.Join(parts, ", ")
}

func (s *NICSettings) encode(name string) *pb.NicSettings {
	settings := &pb.NicSettings{Interface: name, Eee: (*bool)(s.EEE), HalfDuplex: s.Duplex == "half"}
	v := reflect.ValueOf(s.Offloads)
	for _, f := range document.Fields(v.Type()) {
		if on := v.FieldByIndex(f.Index); !on.IsNil() {
			settings.Offloads = append(settings.Offloads, &pb.Offload{Name: f.Key, On: on.Elem().Bool()})
		}
	}
	if s.RxUsecs != nil || s.RxFrames != nil || s.TxUsecs != nil || s.TxFrames != nil || s.AdaptiveRx != nil || s.AdaptiveTx != nil {
		settings.Coalescing = &pb.Coalescing{
			RxUsecs: s.RxUsecs, RxFrames: s.RxFrames, TxUsecs: s.TxUsecs, TxFrames: s.TxFrames, AdaptiveRx: (*bool)(s.AdaptiveRx), AdaptiveTx: (*bool)(s.AdaptiveTx),
		}
	}
	if s.Speed != nil {
		settings.SpeedMbps = uint32(*s.Speed / megabit)
	}
	if s.IRQCores != nil {
		settings.IrqCores = s.IRQCores.list
	}
	return settings
}
