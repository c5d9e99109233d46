package nic

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/safchain/ethtool"
	"golang.org/x/sys/unix"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// card stands in for a gigabit NIC, whose other end offers no EEE and at least 100 Mb/s.
// It rounds rx_usecs down to even, and has no tx_frames.
type card struct {
	interrupts
	gro       bool
	coalesce  ethtool.Coalesce
	energy    EEE
	advertise uint32
	stuck     bool
}

const (
	// 10 and 100 Mb/s at half and full duplex, 1000 at full, and the bits for negotiation, twisted pair and pause.
	cardModes = 0b10_1111 | cardFlags
	cardFlags = 1<<6 | 1<<7 | 1<<13
	// The journal tells interfaces apart by asking the kernel, so the card has the name of one that is always there.
	cardName = "lo"
)

func newCard(t *testing.T) *card {
	c := &card{interrupts: interrupts{root: t.TempDir(), name: "eth1"}, gro: true, advertise: cardModes,
		coalesce: ethtool.Coalesce{RxCoalesceUsecs: 50, UseAdaptiveRxCoalesce: 1}, energy: EEE{Supported: 8, Advertised: 8, Enabled: 1}}
	for name, text := range map[string]string{
		"proc/interrupts":               "  CPU0\n 40: 1 PCI-MSIX 0-edge eth1\n 41: 9 PCI-MSIX 1-edge i40e-eth1-TxRx-0\n 42: 9 PCI-MSIX 0-edge eth10-rx-0\n",
		"proc/irq/40/smp_affinity_list": "0-3\n", "proc/irq/41/smp_affinity_list": "1\n", "proc/irq/42/smp_affinity_list": "0\n",
	} {
		path := filepath.Join(c.root, name)
		if os.MkdirAll(filepath.Dir(path), 0o700) != nil || os.WriteFile(path, []byte(text), 0o600) != nil {
			t.Fatal("cannot write", path)
		}
	}
	return c
}

func (c *card) features() (map[string]ethtool.FeatureState, error) {
	return map[string]ethtool.FeatureState{"rx-gro": {Available: true, Requested: c.gro, Active: c.gro}, "rx-lro": {}}, nil
}

func (c *card) setFeatures(wanted map[string]bool) error {
	if c.stuck {
		return unix.EIO
	}
	c.gro = wanted["rx-gro"]
	return nil
}

func (c *card) coalescing() (ethtool.Coalesce, error) { return c.coalesce, nil }

func (c *card) setCoalescing(wanted ethtool.Coalesce) error {
	if wanted.TxMaxCoalescedFrames != 0 {
		return unix.EOPNOTSUPP
	}
	c.coalesce = wanted
	c.coalesce.RxCoalesceUsecs &^= 1
	return nil
}

func (c *card) eee() (*EEE, error)   { return new(c.energy), nil }
func (c *card) setEEE(e EEE) error   { c.energy = e; return nil }
func (c *card) setMode(m mode) error { c.advertise = m.Advertised[0]; return nil }
func (c *card) carrier() bool        { return c.advertise&0b11_1100 != 0 }

func (c *card) mode() (mode, error) {
	m := mode{Mbps: 100, Half: c.advertise&0b10_1000 == 0, Negotiated: true, Supported: []uint32{cardModes}, Advertised: []uint32{c.advertise}}
	if c.advertise&0b10_0000 != 0 {
		m.Mbps = 1000
	}
	return m, nil
}

func (c *card) tuner(dir string, allowed ...string) *Tuner {
	t := NewTuner(dir, allowed)
	t.open, t.patience, t.hold = func(string) driver { return c }, time.Millisecond, 0
	return t
}

func (c *card) all(t *testing.T) state {
	s, err := read(c, Groups())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// set makes the two calls that a coordinator does.
func set(t *testing.T, tuner *Tuner, settings *pb.NicSettings) error {
	settings.Interface = cardName
	if err := tuner.Set(t.Context(), []*pb.NicSettings{settings}); err != nil {
		return err
	}
	return tuner.Set(t.Context(), []*pb.NicSettings{settings})
}

func everything() *pb.NicSettings {
	return &pb.NicSettings{Offloads: []*pb.Offload{{Name: "gro"}}, Coalescing: &pb.Coalescing{RxUsecs: new(uint32(0))},
		Eee: new(false), SpeedMbps: 100, IrqCores: []uint32{3, 2}}
}

func TestSettingsArePutBackHoweverTheNodeEnds(t *testing.T) {
	for name, end := range map[string]func(*Tuner, *card, string) error{
		"by the client":      func(tuner *Tuner, _ *card, _ string) error { return tuner.Set(t.Context(), nil) },
		"at the lease's end": func(tuner *Tuner, _ *card, _ string) error { return tuner.Restore() },
		"by the next node": func(_ *Tuner, c *card, dir string) error {
			_, err := c.tuner(dir).Recover([]string{"other", cardName})
			return err
		},
	} {
		c, dir := newCard(t), t.TempDir()
		before, tuner := c.all(t), c.tuner(dir, Groups()...)
		if err := set(t, tuner, everything()); err != nil {
			t.Fatal(err)
		}
		irqs, _ := c.affinities()
		if c.gro || c.coalesce != (ethtool.Coalesce{}) || c.energy.Enabled != 0 || c.advertise != 0b1000|cardFlags || !reflect.DeepEqual(irqs, map[int]string{40: "2-3", 41: "2-3"}) {
			t.Errorf("%+v, %v", c, irqs)
		}
		err := end(tuner, c, dir)
		if left, _ := os.ReadDir(dir); err != nil || !reflect.DeepEqual(c.all(t), before) || len(left) > 0 {
			t.Errorf("%s: %+v, %v, %v", name, c, left, err)
		}
	}
}

func TestWhatTheCardRefusesOrIgnoresIsAnError(t *testing.T) {
	for want, settings := range map[string]*pb.NicSettings{
		"rx_usecs is 2, not the 3":                   {Coalescing: &pb.Coalescing{RxUsecs: new(uint32(3))}},
		"coalescing: its driver has no such setting": {Offloads: []*pb.Offload{{Name: "gro"}}, Coalescing: &pb.Coalescing{TxFrames: new(uint32(1))}},
		"lro is off, not on: its driver cannot":      {Offloads: []*pb.Offload{{Name: "lro", On: true}}},
		`there is no offload "warp"`:                 {Offloads: []*pb.Offload{{Name: "warp"}}},
		"eee is not active":                          {Eee: new(true)},
		"does not support 1000 Mb/s at half duplex":  {SpeedMbps: 1000, HalfDuplex: true},
		"it has no link":                             {SpeedMbps: 10},
	} {
		c := newCard(t)
		before, tuner := c.all(t), c.tuner(t.TempDir(), Groups()...)
		if err := set(t, tuner, settings); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("want %q, got %v", want, err)
		}
		if err := tuner.Restore(); err != nil || !reflect.DeepEqual(c.all(t), before) {
			t.Errorf("%s: left %+v, %v", want, c, err)
		}
	}
}

func TestNothingIsChangedWithoutLeaveOrAJournal(t *testing.T) {
	c := newCard(t)
	before := c.all(t)
	for want, tuner := range map[string]*Tuner{
		"--nic-settings coalescing": c.tuner(t.TempDir(), groupOffloads),
		"could not be saved first":  c.tuner(filepath.Join(c.root, "proc/interrupts"), Groups()...),
	} {
		if err := set(t, tuner, everything()); !strings.Contains(fmt.Sprint(err), want) || !reflect.DeepEqual(c.all(t), before) {
			t.Errorf("want %q, got %v and %+v", want, err, c)
		}
	}
}

func TestNoStepRunsUnderSettingsThatCouldNotBePutBack(t *testing.T) {
	c := newCard(t)
	tuner := c.tuner(t.TempDir(), Groups()...)
	err := set(t, tuner, everything())
	if c.stuck = true; err != nil || tuner.Restore() == nil || tuner.Set(t.Context(), nil) == nil {
		t.Fatal(err)
	}
	if c.stuck = false; tuner.Set(t.Context(), nil) != nil || !c.gro {
		t.Error("gro stayed off")
	}
}

func TestAJournalIsUsedOnlyIfItIsWholeAndOfThisBoot(t *testing.T) {
	for text, want := range map[string]string{`{"instance":"an earlier boot 1","before":{"features":{"rx-gro":false}}}`: "<nil>", `{"inst`: "is damaged", "": "is damaged"} {
		c, dir := newCard(t), t.TempDir()
		if err := os.WriteFile(journal(dir).path(cardName), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if recovered, err := c.tuner(dir).Recover([]string{cardName}); len(recovered) > 0 || !c.gro || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: %v, %v", text, recovered, err)
		}
	}
}

func TestLinkSettingsHaveTheKernelsLayout(t *testing.T) {
	var s linkSettings
	if got := [...]uintptr{unsafe.Offsetof(s.autoneg), unsafe.Offsetof(s.words), unsafe.Offsetof(s.masterSlave), unsafe.Offsetof(s.masks)}; got != [...]uintptr{11, 15, 17, 48} {
		t.Error(got)
	}
}
