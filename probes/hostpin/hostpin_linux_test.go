package hostpin

import (
	"errors"
	"log"
	"strings"
	"testing"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/conn/v3/gpio/gpiotest"

	"github.com/hilbench/hilbench/internal/guest"
	"github.com/hilbench/hilbench/probes"
)

func ExampleSet() {
	var pins Set
	out, err := pins.Output("GPIO17", Options{})
	if err == nil {
		err = out.Out(gpio.High)
	}
	// Close takes the pin low again.
	if err := errors.Join(err, pins.Close()); err != nil {
		log.Fatal(err)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

func TestPinsOfAnyPeriphDriver(t *testing.T) {
	if devices, refused := gpioDevices(); len(devices) == 0 && len(refused) > 0 {
		t.Skip("this host's GPIO is closed to this user")
	}
	a, b := &gpiotest.Pin{N: "TEST_A"}, &gpiotest.Pin{N: "TEST_B"}
	guest.Must(t, errors.Join(gpioreg.Register(a), gpioreg.Register(b), gpioreg.RegisterAlias("TEST_HEADER", "TEST_A")))
	defer func() {
		guest.Must(t, errors.Join(gpioreg.Unregister("TEST_A"), gpioreg.Unregister("TEST_B"), gpioreg.Unregister("TEST_HEADER")))
	}()
	var s Set
	out, err := s.Output("TEST_A", Options{ActiveLow: true})
	guest.Must(t, err)
	in, err := s.Input("TEST_B", Options{ActiveLow: true})
	guest.Must(t, err)
	if a.L != gpio.High || b.P != gpio.PullUp || in.Read() {
		t.Errorf("idle active-low pins: output %v, pull %v, input %v", a.L, b.P, in.Read())
	}
	watcher := probes.Watch(in)
	b.L = gpio.Low
	if e, ok, _ := watcher.Poll(); !ok || !e.Rising {
		t.Error("0 V on an active-low input is no rise")
	}
	_, err = s.Input("TEST_HEADER", Options{})
	wantError(t, err, "pin TEST_HEADER: it is already in use here, as TEST_A")
	if guest.Must(t, out.Out(gpio.High)); a.L != gpio.Low {
		t.Error("an active-low output is not at 0 V when active")
	}
	if guest.Must(t, s.Close()); a.L != gpio.High {
		t.Error("Close left the output active")
	}
}

func TestBadNames(t *testing.T) {
	var s Set
	for name, want := range map[string]string{
		"gpiochip0:x":  "a number belongs after the colon",
		"parport99:2":  "open /dev/parport99: no such file or directory (modprobe ppdev",
		"gpiochip99:1": "pin gpiochip99:1: ",
		"NO_SUCH_PIN":  "pin NO_SUCH_PIN: ",
	} {
		_, err := s.Input(name, Options{})
		wantError(t, err, want)
	}
}

type memory struct{ level gpio.Level }

func (m *memory) FastRead() gpio.Level     { return m.level }
func (m *memory) FastOut(level gpio.Level) { m.level = level }

func TestMappedPinIsClaimedBeforeItsRegistersAreWritten(t *testing.T) {
	line, m := &gpiotest.Pin{L: gpio.High}, &memory{level: gpio.High}
	p := &mapped{PinIO: line, registers: m, activeLow: true}
	if guest.Must(t, p.Out(gpio.Low)); line.L != gpio.Low || p.Read() {
		t.Error("the first write did not go through the kernel")
	}
	if guest.Must(t, p.Out(gpio.High)); line.L != gpio.Low || m.level != gpio.Low || !p.Read() {
		t.Error("the second write did not go, inverted, to the registers")
	}
}
