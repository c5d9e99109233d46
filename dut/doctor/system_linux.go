package doctor

import (
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"
)

const (
	cpuDir = "sys/devices/system/cpu/"
	// wantLockable is what a worker locks, with room to spare.
	wantLockable = 128 << 20
	// slowIdle is the wake-up time, in µs, from which an idle state shows in a latency's tail.
	slowIdle = 20
)

// read returns a file's text, which is empty where there is none.
func read(root fs.FS, path string) string {
	data, _ := fs.ReadFile(root, path)
	return strings.TrimSpace(string(data))
}

func ok(check, format string, args ...any) Finding {
	return Finding{Check: check, Status: OK, Detail: fmt.Sprintf(format, args...)}
}

func amiss(status Status, check, detail, fix string) Finding {
	return Finding{Check: check, Status: status, Detail: detail, Fix: fix}
}

func (s system) judge() []Finding {
	return []Finding{
		s.priority(), s.throttle(), s.memory(), s.preemption(), s.coreCount(), s.isolation(),
		s.governor(), s.idle(), s.clockSource(), s.machine(), s.rawFrames(),
	}
}

func (s system) priority() Finding {
	if s.realtimeAllowed {
		return ok("priority", "real-time priority is allowed")
	}
	return amiss(Warn, "priority", "real-time priority is not allowed, so other programs lengthen the tail",
		`add "USER - rtprio 40" to /etc/security/limits.conf and log in again; for a service, LimitRTPRIO=40`)
}

func (s system) throttle() Finding {
	runtime := read(s.root, "proc/sys/kernel/sched_rt_runtime_us")
	if runtime == "-1" || runtime == "" {
		return ok("throttle", "real-time threads are not throttled")
	}
	return amiss(Note, "throttle", "the kernel stops a real-time thread that never sleeps, so one that polls without rests gets ordinary priority",
		"on a host with a core to spare, sudo sysctl kernel.sched_rt_runtime_us=-1")
}

func (s system) memory() Finding {
	if s.lockable >= wantLockable {
		return ok("memory", "memory can be locked")
	}
	return amiss(Warn, "memory", fmt.Sprintf("only %d KiB can be locked, so paging can stall a timed thread", s.lockable>>10),
		`add "USER - memlock unlimited" to /etc/security/limits.conf and log in again; for a service, LimitMEMLOCK=infinity`)
}

func (s system) preemption() Finding {
	release := read(s.root, "proc/sys/kernel/osrelease")
	if read(s.root, "sys/kernel/realtime") == "1" || slices.Contains(strings.Fields(read(s.root, "proc/sys/kernel/version")), "PREEMPT_RT") {
		return ok("kernel", "%s, with PREEMPT_RT", release)
	}
	return amiss(Note, "kernel", release+", without PREEMPT_RT, so the worst case has no bound", "for worst-case figures, boot a real-time kernel")
}

func (s system) coreCount() Finding {
	if len(s.cores) >= 2 {
		return ok("cores", "%d", len(s.cores))
	}
	return amiss(Warn, "cores", "one core, which the timed thread shares with all else", "use a host with two or more, or widen the affinity (taskset)")
}

func (s system) isolation() Finding {
	isolated := read(s.root, cpuDir+"isolated")
	if isolated == "" {
		last := max(1, slices.Max(append([]int32{0}, s.cores...)))
		return amiss(Note, "isolation", "no core is isolated, so interrupts and other programs reach the timed thread",
			fmt.Sprintf("boot with isolcpus=%d nohz_full=%[1]d rcu_nocbs=%[1]d, and start benchctl under taskset -c 0-%[1]d", last))
	}
	if !slices.ContainsFunc(s.cores, func(core int32) bool { return listed(isolated, core) }) {
		return amiss(Warn, "isolation", "cores "+isolated+" are isolated, but this process may not run on them",
			"start benchctl under taskset -c "+read(s.root, cpuDir+"online"))
	}
	return ok("isolation", "cores %s are isolated", isolated)
}

// listed reports whether a list such as "1,4-7" has a core.
func listed(list string, core int32) bool {
	for span := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(span, "-")
		if !isRange {
			to = from
		}
		low, err := strconv.Atoi(from)
		if high, _ := strconv.Atoi(to); err == nil && low <= int(core) && int(core) <= high {
			return true
		}
	}
	return false
}

func (s system) governor() Finding {
	paths, _ := fs.Glob(s.root, cpuDir+"cpu[0-9]*/cpufreq/scaling_governor")
	for _, path := range paths {
		if governor := read(s.root, path); governor != "performance" && governor != "" {
			core, _, _ := strings.Cut(strings.TrimPrefix(path, cpuDir), "/")
			return amiss(Warn, "governor", fmt.Sprintf("%s on %s, so the speed changes with the load", governor, core),
				"echo performance | sudo tee /"+cpuDir+"cpu*/cpufreq/scaling_governor")
		}
	}
	if len(paths) == 0 {
		return ok("governor", "this kernel does not scale the frequency")
	}
	return ok("governor", "performance")
}

func (s system) idle() Finding {
	states, _ := fs.Glob(s.root, cpuDir+"cpu[0-9]*/cpuidle/state[0-9]*")
	slowest, name := 0, ""
	for _, state := range states {
		if latency, _ := strconv.Atoi(read(s.root, state+"/latency")); latency > slowest && read(s.root, state+"/disable") != "1" {
			slowest, name = latency, read(s.root, state+"/name")
		}
	}
	if slowest < slowIdle {
		return ok("idle", "no idle state is slow to leave")
	}
	return amiss(Warn, "idle", fmt.Sprintf("a core in state %s takes up to %d µs to wake", name, slowest), fmt.Sprintf("sudo cpupower idle-set -D %d", slowIdle))
}

func (s system) clockSource() Finding {
	const dir = "sys/devices/system/clocksource/clocksource0/"
	current := read(s.root, dir+"current_clocksource")
	if current == "" {
		return amiss(Note, "clock", "the clock source is unknown", "mount /sys")
	}
	if !slices.Contains([]string{"hpet", "acpi_pm", "pit", "jiffies", "refined-jiffies"}, current) {
		return ok("clock", "%s", current)
	}
	fix := "see dmesg for why the kernel gave up a faster one"
	if slices.Contains(strings.Fields(read(s.root, dir+"available_clocksource")), "tsc") {
		fix = "echo tsc | sudo tee /" + dir + "current_clocksource"
	}
	return amiss(Warn, "clock", current+" is slow to read or coarse, which blurs every stamp", fix)
}

func (s system) machine() Finding {
	if slices.Contains(strings.Fields(read(s.root, "proc/cpuinfo")), "hypervisor") || read(s.root, "sys/hypervisor/type") != "" {
		return amiss(Warn, "machine", "a virtual machine, whose host can stop it at any time", "take tail latencies on bare metal")
	}
	return ok("machine", "no sign of a hypervisor")
}

func (s system) rawFrames() Finding {
	if s.rawSockets {
		return ok("raw-frames", "link ethernet is allowed")
	}
	return amiss(Note, "raw-frames", "link ethernet is not allowed on this host's NICs; the local rig does not need it", "sudo setcap cap_net_raw+ep $(command -v benchctl)")
}
