package clock

import (
	"os"
	"strings"
)

// HostID names the running kernel. It is empty where that cannot be told.
func HostID() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return strings.TrimSpace(string(id))
}

// ID is the same in all processes whose Now is one clock. It is empty where that cannot be told.
func ID() string {
	host := HostID()
	if host == "" {
		return ""
	}
	namespace, _ := os.Readlink("/proc/self/ns/time") // a time namespace shifts the clock
	return host + " " + namespace
}
