package nic

import (
	"slices"

	"github.com/safchain/ethtool"
	"golang.org/x/sys/unix"
)

// driver is the way to one interface's settings.
type driver interface {
	features() (map[string]ethtool.FeatureState, error)
	setFeatures(map[string]bool) error
	coalescing() (ethtool.Coalesce, error)
	setCoalescing(ethtool.Coalesce) error
	eee() (*EEE, error)
	setEEE(EEE) error
	mode() (mode, error)
	setMode(mode) error
	// affinities returns the list of cores for each of the interface's interrupts.
	affinities() (map[int]string, error)
	setAffinity(irq int, cores string) error
	carrier() bool
}

// mode is how a link's speed is chosen, and what it is.
type mode struct {
	Mbps                  uint32
	Half, Negotiated      bool
	Supported, Advertised []uint32
}

// kernel is the driver of a real interface.
type kernel struct {
	name string
	interrupts
}

func newKernel(name string) driver {
	bus, _ := ethtool.BusInfo(name)
	return kernel{name, interrupts{root: "/", name: name, bus: bus}}
}

func withTool[T any](f func(*ethtool.Ethtool) (T, error)) (result T, err error) {
	tool, err := ethtool.NewEthtool()
	if err != nil {
		return result, err
	}
	defer tool.Close()
	return f(tool)
}

func (k kernel) features() (map[string]ethtool.FeatureState, error) {
	return withTool(func(t *ethtool.Ethtool) (map[string]ethtool.FeatureState, error) { return t.FeaturesWithState(k.name) })
}

func (k kernel) setFeatures(wanted map[string]bool) error {
	_, err := withTool(func(t *ethtool.Ethtool) (struct{}, error) { return struct{}{}, t.Change(k.name, wanted) })
	return err
}

func (k kernel) coalescing() (ethtool.Coalesce, error) {
	return withTool(func(t *ethtool.Ethtool) (ethtool.Coalesce, error) { return t.GetCoalesce(k.name) })
}

func (k kernel) setCoalescing(c ethtool.Coalesce) error {
	_, err := withTool(func(t *ethtool.Ethtool) (ethtool.Coalesce, error) { return t.SetCoalesce(k.name, c) })
	return err
}

func (k kernel) eee() (*EEE, error) { return ReadEEE(k.name) }

func (k kernel) setEEE(e EEE) error {
	e.command = unix.ETHTOOL_SEEE
	return command(k.name, &e)
}

const (
	duplexHalf = 0
	duplexFull = 1
)

func (k kernel) mode() (mode, error) {
	s, err := readLinkSettings(k.name)
	if err != nil {
		return mode{}, err
	}
	return mode{Mbps: s.speed, Half: s.duplex == duplexHalf, Negotiated: s.autoneg != 0, Supported: slices.Clone(s.mask(0)), Advertised: slices.Clone(s.mask(1))}, nil
}

func (k kernel) setMode(m mode) error {
	s, err := readLinkSettings(k.name)
	if err != nil {
		return err
	}
	// This call refuses any word on master and slave.
	s.command, s.masterSlave = unix.ETHTOOL_SLINKSETTINGS, [2]uint8{}
	s.speed, s.duplex, s.autoneg = m.Mbps, duplexFull, uint8(number(m.Negotiated))
	if m.Half {
		s.duplex = duplexHalf
	}
	copy(s.mask(1), m.Advertised)
	return command(k.name, s)
}

func (k kernel) carrier() bool {
	state, err := withTool(func(t *ethtool.Ethtool) (uint32, error) { return t.LinkState(k.name) })
	return err == nil && state != 0
}

func number(on bool) uint32 {
	if on {
		return 1
	}
	return 0
}
