// Package guest serves tests that need drivers which most hosts lack. They are
// named TestGuest…, and scripts/guest-test runs them as root in a QEMU machine.
//
// The machine has benchctl on its path, a parallel port, vcan, and a simulated
// GPIO chip: gpiochip0, labelled "bench", with 16 lines of which the first 12
// are named SIM0 to SIM11. It shows that calls are right, and nothing about timing.
package guest

import (
	"os"
	"testing"
)

// Only skips the test outside the guest.
func Only(t testing.TB) {
	t.Helper()
	if os.Getenv("HILBENCH_GUEST") == "" {
		t.Skip("this test drives kernel drivers in QEMU: run scripts/guest-test")
	}
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
