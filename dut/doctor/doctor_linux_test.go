package doctor

import (
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"unsafe"

	"github.com/safchain/ethtool"
	"golang.org/x/sys/unix"

	settings "github.com/hilbench/hilbench/dut/internal/nic"
	"github.com/hilbench/hilbench/probes/hostpin"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func ExampleExamine() {
	for _, f := range Examine() {
		if f.Status == Warn {
			fmt.Println(f.Detail, "→", f.Fix)
		}
	}
}

const (
	cpus   = "sys/devices/system/cpu/"
	clocks = "sys/devices/system/clocksource/clocksource0/"
)

// tuned returns a host with nothing amiss, but for the files given.
func tuned(changed map[string]string) system {
	files := map[string]string{
		"proc/sys/kernel/sched_rt_runtime_us": "-1", "proc/sys/kernel/version": "#1 SMP PREEMPT_RT Debian", "proc/cpuinfo": "flags : fpu tsc",
		cpus + "isolated": "1,3-4", cpus + "online": "0-4", clocks + "current_clocksource": "tsc", clocks + "available_clocksource": "tsc hpet",
		cpus + "cpu0/cpufreq/scaling_governor": "performance", cpus + "cpu3/cpufreq/scaling_governor": "performance",
		cpus + "cpu0/cpuidle/state3/latency": "133", cpus + "cpu0/cpuidle/state3/name": "C6", cpus + "cpu0/cpuidle/state3/disable": "1",
	}
	maps.Copy(files, changed)
	root := fstest.MapFS{}
	for path, text := range files {
		root[path] = &fstest.MapFile{Data: []byte(text + "\n")}
	}
	return system{root: root, cores: []int32{0, 4}, realtimeAllowed: true, lockable: 1 << 30, rawSockets: true}
}

// expect wants one finding that is not OK, which reads like want; or none, for "".
func expect(t *testing.T, findings []Finding, want string) {
	t.Helper()
	findings = slices.DeleteFunc(findings, func(f Finding) bool { return f.Status == OK })
	if want == "" && len(findings) == 0 {
		return
	}
	start, fix, _ := strings.Cut(want, " … ")
	if len(findings) != 1 || want == "" || !strings.Contains(findings[0].Fix, fix) ||
		!strings.HasPrefix(fmt.Sprint(findings[0].Status, " ", findings[0].Check, ": ", findings[0].Detail), start) {
		t.Errorf("got %+v, want %q", findings, want)
	}
}

func TestEachFaultOfAHostGivesOneFinding(t *testing.T) {
	for want, files := range map[string]map[string]string{
		"": nil,
		"note throttle … sched_rt_runtime_us=-1":                           {"proc/sys/kernel/sched_rt_runtime_us": "950000"},
		"note kernel … real-time kernel":                                   {"proc/sys/kernel/version": "#1 SMP PREEMPT_DYNAMIC"},
		"note isolation … isolcpus=4":                                      {cpus + "isolated": ""},
		"warn isolation: cores 1-3 … taskset -c 0-4":                       {cpus + "isolated": "1-3"},
		"warn governor: ondemand on cpu3 … echo performance":               {cpus + "cpu3/cpufreq/scaling_governor": "ondemand"},
		"warn idle: a core in state C6 takes up to 133 µs … cpupower idle": {cpus + "cpu0/cpuidle/state3/disable": "0"},
		"warn clock: hpet … echo tsc":                                      {clocks + "current_clocksource": "hpet"},
		"warn clock: acpi_pm … dmesg":                                      {clocks + "current_clocksource": "acpi_pm", clocks + "available_clocksource": "acpi_pm"},
		"warn machine … bare metal":                                        {"proc/cpuinfo": "flags : fpu hypervisor"},
	} {
		expect(t, tuned(files).judge(), want)
	}
	for want, spoil := range map[string]func(*system){
		"warn priority … rtprio 40":            func(s *system) { s.realtimeAllowed = false },
		"warn memory: only 8192 KiB … memlock": func(s *system) { s.lockable = 8 << 20 },
		"warn cores … taskset":                 func(s *system) { s.cores = []int32{1} },
		"note raw-frames … cap_net_raw":        func(s *system) { s.rawSockets = false },
	} {
		s := tuned(nil)
		spoil(&s)
		expect(t, s.judge(), want)
	}
}

func TestEachFaultOfANICGivesOneFinding(t *testing.T) {
	if size := unsafe.Sizeof(settings.EEE{}); size != 40 {
		t.Errorf("eee has %d bytes, and the kernel writes 40", size)
	}
	for want, spoil := range map[string]func(*nic){
		"":                                     func(*nic) {},
		"note link: igb, no carrier … cable":   func(n *nic) { n.carrier = false },
		"note link: wireless … wired":          func(n *nic) { n.wireless, n.stamping = true, nil },
		"note link: igb, 1000 Mb/s, half … -s": func(n *nic) { n.Duplex = "half" },
		"note stamps: user only … user":        func(n *nic) { n.stamping = nil },
		"note stamps: user and kernel, but":    func(n *nic) { n.stamping.SoTimestamping = 0x1a },
		"note stamps: user and kernel; its hardware stamps only PTP": func(n *nic) { n.stamping.RxFilters = 1 << 12 },
		"warn coalescing … ethtool -C eth0 adaptive-rx off rx-usecs 0": func(n *nic) {
			n.coalescing = &ethtool.Coalesce{UseAdaptiveRxCoalesce: 1, RxCoalesceUsecs: 57, RxMaxCoalescedFrames: 1}
		},
		"warn eee: Energy-Efficient Ethernet is active … --set-eee eth0 eee off": func(n *nic) { n.eee = &settings.EEE{Active: 1, Enabled: 1} },
		`warn eee: Energy-Efficient Ethernet is on … --set-eee 'a;'\''b' eee`:    func(n *nic) { n.eee, n.Name = &settings.EEE{Enabled: 1}, "a;'b" },
		"note eee … --show-eee": func(n *nic) { n.eee, n.eeeHidden = nil, true },
	} {
		n := nic{Nic: &pb.Nic{Name: "eth0", Driver: "igb", SpeedBps: 1e9, Duplex: "full"}, carrier: true,
			stamping: &ethtool.TimestampingInformation{SoTimestamping: 0x5f, RxFilters: 3}, coalescing: &ethtool.Coalesce{}, eee: &settings.EEE{Supported: 1}}
		spoil(&n)
		expect(t, n.judge(), want)
	}
}

func TestPins(t *testing.T) {
	denied := func(path string) []error {
		return []error{fmt.Errorf("%w (advice)", &fs.PathError{Op: "open", Path: path, Err: unix.EACCES})}
	}
	chip := []hostpin.Device{{Name: "gpiochip0", Label: "pinctrl-bcm2711", Pins: 58}}
	expect(t, judgePins(chip, nil), "")
	expect(t, judgePins(nil, nil), "note pins: no GPIO chip … modprobe")
	expect(t, judgePins(nil, denied("/dev/gpiochip0")), "warn pins: open /dev/gpiochip0: permission denied … usermod -aG gpio")
	expect(t, judgePins(chip, denied("/dev/parport0")), "warn pins: open /dev/parport0 … usermod -aG lp")
}

func TestEveryFindingOfThisHostIsComplete(t *testing.T) {
	findings := Examine()
	if len(findings) < 12 {
		t.Errorf("only %d findings", len(findings))
	}
	for _, f := range findings {
		if f.Detail == "" || (f.Fix == "") != (f.Status == OK) {
			t.Errorf("%+v", f)
		}
	}
}
