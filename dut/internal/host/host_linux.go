// Package host finds out what about a node's host bears on a measurement.
package host

import (
	"os"
	"runtime"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/hilbench/hilbench/dut/internal/realtime"
	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/version"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Describe returns what is known of this host. What cannot be read is left empty.
func Describe() *pb.NodeInfo {
	info := &pb.NodeInfo{
		Version:           version.String(),
		Kernel:            firstLine("/proc/sys/kernel/osrelease"),
		Cpu:               cpuModel(),
		ClockSource:       firstLine("/sys/devices/system/clocksource/clocksource0/current_clocksource"),
		Governor:          firstLine("/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor"),
		HostId:            clock.HostID(),
		ClockId:           clock.ID(),
		Cores:             Cores(),
		RealtimeThrottled: firstLine("/proc/sys/kernel/sched_rt_runtime_us") != "-1",
		RealtimeAllowed:   realtimeAllowed(),
		Pid:               int32(os.Getpid()),
		Nics:              nics(),
	}
	info.Hostname, _ = os.Hostname()
	return info
}

// Cores lists the cores that this process may run on.
func Cores() []int32 {
	var set unix.CPUSet
	if unix.SchedGetaffinity(0, &set) != nil {
		return nil
	}
	var cores []int32
	for core := 0; len(cores) < set.Count(); core++ {
		if set.IsSet(core) {
			cores = append(cores, int32(core))
		}
	}
	return cores
}

// realtimeAllowed tries, since limits, capabilities and cgroups all have a say.
func realtimeAllowed() bool {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	return realtime.SetPriority(1) == nil && realtime.SetPriority(0) == nil
}

func firstLine(path string) string {
	data, _ := os.ReadFile(path)
	line, _, _ := strings.Cut(string(data), "\n")
	return line
}

func cpuModel() string {
	data, _ := os.ReadFile("/proc/cpuinfo")
	for line := range strings.Lines(string(data)) {
		key, value, _ := strings.Cut(line, ":")
		if key = strings.TrimSpace(key); key == "model name" || key == "Model" {
			return strings.TrimSpace(value)
		}
	}
	return runtime.GOARCH
}
