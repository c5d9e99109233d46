package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

func tunedSuite(t *testing.T, keys string) string {
	return testrig.File(t, "suite.yaml", "name: tuned\nsteps:\n- {name: s, kind: round-trip, wait: sleep, "+keys+"}\n- {name: later, kind: round-trip, count: 10}")
}

type nicRecord struct {
	Step, Node, Interface, Settings, Driver, Duplex string
	Speed                                           float64 `json:"speed_bps"`
	Offloads                                        []string
	Drops                                           *struct {
		RxDropped int `json:"rx_dropped"`
		TxDropped int `json:"tx_dropped"`
	}
}

func nicRecords(t *testing.T, p *testrig.Process) []nicRecord {
	t.Helper()
	var summary struct{ NICs []nicRecord }
	if err := json.Unmarshal([]byte(p.Out.String()), &summary); err != nil {
		t.Fatal(err)
	}
	return summary.NICs
}

func TestAStepSweepsOffloadsAndRecordsItsInterfaces(t *testing.T) {
	testrig.Namespaces(t)
	folder := filepath.Join(t.TempDir(), "run")
	p := testrig.Command(t, "run", tunedSuite(t, "count: 20, nic_settings: {at: to, gro: [on, off], tso: off}"), "--json", "--out", folder).Expect(0)
	for _, gro := range []string{"on", "off"} {
		if series := p.Summary().One("round_trip", "nic_settings.gro="+gro, "nic_settings.tso=off"); series.Count != 20 {
			t.Errorf("%+v", series)
		}
	}
	var got []string
	for _, n := range nicRecords(t, p) {
		got = append(got, n.Step+" "+n.Node+" "+n.Settings)
		if slices.Contains(n.Offloads, "rx-gro") != strings.Contains(n.Settings, "gro: on") || slices.Contains(n.Offloads, "tx-tcp-segmentation") != (n.Settings == "") ||
			n.Driver != "veth" || n.Speed != 10e9 || n.Duplex != "full" || n.Drops == nil {
			t.Errorf("%+v", n)
		}
	}
	if want := []string{"s a ", "s b gro: on, tso: off", "s b gro: off, tso: off", "later a ", "later b "}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	mentions(t, testrig.Command(t, "report", folder, "--format", "html").Expect(0).Out.String(), "Interfaces in each step", "gro: on, tso: off")
}

func TestASettingThatCannotBeHadIsAnError(t *testing.T) {
	testrig.Namespaces(t)
	for keys, want := range map[string]string{
		"lro: on":          "cable: lro is off, not on",
		"sg: off, tso: on": "tso is off, not on: it depends on another offload",
		"rx_usecs: 0":      "coalescing: its driver has no such setting",
		"eee: off":         "eee: its driver has no such setting",
		"speed: 100Mb/s":   "speed: its driver has no such setting",
		"irq_cores: 0":     "no interrupts of its own",
	} {
		mentions(t, testrig.Command(t, "run", tunedSuite(t, "nic_settings: {"+keys+"}")).Expect(3).Err.String(), want)
	}
}

func TestBadNICSettingsAreRefusedBeforeAnythingRuns(t *testing.T) {
	for keys, want := range map[string]string{
		"gro: maybe": "neither true nor false", "duplex: half": "give the speed too", "speed: 100": "Mb/s", "irq_cores: 3-1": "list of cores",
		"rx_usecs: -1": "negative", "gro: off": "the simulator models no such settings",
	} {
		mentions(t, testrig.Command(t, "run", tunedSuite(t, "nic_settings: {"+keys+"}"), "--rig", "sim").Expect(2).Err.String(), "suite.yaml:3", "nic_settings", want)
	}
}

func TestARackPutsSettingsBackAfterACrash(t *testing.T) {
	testrig.Tools(t, "ethtool")
	state := t.TempDir()
	flags := []string{"--nic-settings", "offloads", "--state-dir", state}
	rack := testrig.NewRack(t, "a", "b").Cable("cable", "a", "b")
	a, b := rack.Host("a"), rack.Host("b")
	a.StartNode(flags...)
	b.StartNode()
	offloads := func() string { return testrig.Output(t, a.Exec("ethtool", "-k", "cable")) }
	before := offloads()
	mentions(t, rack.Client("run", tunedSuite(t, "nic_settings: {gro: on}")).Expect(3).Err.String(), "node b", "--nic-settings offloads")
	restored := func() bool { left, _ := os.ReadDir(state); return offloads() == before && len(left) == 0 }
	testrig.Eventually(t, "a's settings to be put back after b's refusal", restored)

	begin := func(duration string) *testrig.Process {
		p := rack.Client("run", tunedSuite(t, "duration: "+duration+", interval: 10ms, nic_settings: {at: from, gro: on, tx_checksum: off}"), "--grace", "5s").Begin()
		testrig.Eventually(t, "the settings", func() bool {
			now := offloads()
			return strings.Contains(now, "generic-receive-offload: on") && strings.Contains(now, "tx-checksumming: off")
		})
		return p
	}
	run := begin("8s")
	testrig.Output(t, a.Exec("ethtool", "-K", "cable", "gro", "off"))
	mentions(t, run.Expect(3).Err.String(), "node a: cable: gro is off, not on")
	testrig.Eventually(t, "the settings to be put back after a failed run", restored)

	run = begin("2m")
	_, _ = run.Process.Kill(), run.Wait()
	testrig.Eventually(t, "the settings to be put back after the coordinator was killed", restored)

	run = begin("2m")
	_, _ = a.Node.Process.Kill(), a.Node.Wait()
	if offloads() == before {
		t.Fatal("a dead node put its settings back")
	}
	if a.StartNode(flags...); !restored() {
		t.Errorf("after the node's restart:\n%s", offloads())
	}
	mentions(t, a.Node.Err.String(), "put back the settings of cable")
	run.Expect(3)
}

// A veth drops a frame that is too large for its peer, and counts it.
func TestAStepRecordsWhatItsInterfacesDropped(t *testing.T) {
	testrig.Tools(t, "bash")
	rack := testrig.NewRack(t, "a", "b").Cable("cable", "a", "b")
	rack.Host("a").IP("link set dev cable mtu 3000")
	oversized := rack.Start().Host("a").Exec("bash", "-c", "for i in {1..6000}; do printf %2000s x >/dev/udp/10.1.0.2/9; sleep 0.02; done")
	if err := oversized.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = oversized.Wait() })
	records := nicRecords(t, rack.Client("run", tunedSuite(t, "duration: 2s, interval: 10ms"), "--json").Expect(0))
	if a := records[0]; a.Node != "a" || a.Drops.TxDropped == 0 || a.Drops.RxDropped > 0 {
		t.Errorf("%+v, %+v", a, a.Drops)
	}
}
