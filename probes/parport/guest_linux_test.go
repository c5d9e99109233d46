package parport

import (
	"errors"
	"strings"
	"testing"

	"periph.io/x/conn/v3/gpio"

	"github.com/hilbench/hilbench/internal/guest"
)

func TestGuestPpdev(t *testing.T) {
	guest.Only(t)
	port, err := Open("/dev/parport0")
	guest.Must(t, err)
	if _, err := Open("/dev/parport0"); !errors.Is(err, ErrBusy) {
		t.Errorf("a second claim gave %v", err)
	}
	for number, level := range map[int]gpio.Level{
		2: true, 3: false, 4: true, 5: false, 6: false, 7: true, 8: false, 9: true,
		1: true, 14: false, 16: true, 17: true,
	} {
		pin, _ := port.Pin(number)
		guest.Must(t, pin.Out(level))
		if pin.Read() != level {
			t.Errorf("pin %d does not read back %v", number, level)
		}
	}
	if d, k := guest.PortByte(t, 0), guest.PortByte(t, 2)&0x0f; d != 0xa5 || k != 0x06 {
		t.Errorf("the hardware holds data %#x and control %#x, want 0xa5 and 0x06", d, k)
	}
	// QEMU's port is a ready printer: selected, with paper, and without error.
	for number, want := range map[int]gpio.Level{13: true, 12: false, 15: true} {
		if pin, _ := port.Pin(number); pin.Read() != want {
			t.Errorf("input %d is not %v", number, want)
		}
	}
	pin, _ := port.Pin(3)
	if n := testing.AllocsPerRun(20, func() { _ = pin.Out(pin.Read()) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
	guest.Must(t, port.Close())

	port, err = Open("/dev/parport0")
	guest.Must(t, err)
	pin, _ = port.Pin(3)
	guest.Must(t, errors.Join(pin.Out(gpio.High), port.Close()))
	if d := guest.PortByte(t, 0); d != 0xa7 {
		t.Errorf("after a new claim and one write the data are %#x, want 0xa7", d)
	}

	guest.AsNobody(t, func() { _, err = Open("/dev/parport0") })
	if err == nil || !strings.Contains(err.Error(), "permission denied (add the user to group lp") {
		t.Errorf("without permission: %v", err)
	}
}
