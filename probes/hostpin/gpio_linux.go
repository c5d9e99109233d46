package hostpin

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"periph.io/x/conn/v3/driver"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/host/v3"
	"periph.io/x/host/v3/bcm283x"
	"periph.io/x/host/v3/gpioioctl"

	"github.com/hilbench/hilbench/probes/internal/gpiochip"
)

// findNamed looks a pin up in periph's registry.
func findNamed(name string, o Options) (opened, error) {
	chips, refused := gpiochip.Chips()
	if len(chips) == 0 && len(refused) > 0 {
		return opened{}, refused[0] // periph would log it, and then know no such pin
	}
	drivers, err := host.Init()
	if err != nil {
		return opened{}, fmt.Errorf("load periph's drivers: %w", err)
	}
	pin := gpioreg.ByName(name)
	if alias, ok := pin.(gpio.RealPin); ok {
		pin = alias.Real()
	}
	switch pin := pin.(type) {
	case nil:
		return opened{}, notFound("this host has no pin of that name", chips, refused)
	case *gpioioctl.GPIOLine:
		for _, chip := range gpioioctl.Chips {
			if slices.Contains(chip.Lines(), pin) {
				return findOnChip(chip.Name(), pin.Number(), name, o)
			}
		}
	case *bcm283x.Pin:
		chip := gpioioctl.Chips[0] // periph sorts the header's chip first
		p, err := findOnChip(chip.Name(), pin.Number(), name, o)
		loaded := slices.ContainsFunc(drivers.Loaded, func(d driver.Impl) bool { return d.String() == "bcm283x-gpio" })
		// periph takes a Raspberry Pi 5 for a 4, but its header hangs on another chip.
		if err == nil && loaded && !o.KernelEdges && strings.HasPrefix(chip.Label(), "pinctrl-bcm2") {
			p.PinIO, p.driver = &mapped{PinIO: p.PinIO, registers: pin, activeLow: gpio.Level(o.ActiveLow)}, "memory-mapped"
		}
		return p, err
	}
	if o.KernelEdges {
		return opened{}, errors.New("for the kernel's stamps, name it by chip and line, as in gpiochip0:17")
	}
	return opened{PinIO: withPolarity(pin, o), id: pin.Name(), driver: "periph", pulls: true}, nil
}

func findOnChip(device string, offset int, name string, o Options) (opened, error) {
	chips, refused := gpiochip.Chips()
	i := slices.IndexFunc(chips, func(c gpiochip.Chip) bool { return c.Name == device || c.Label == device || c.Path == device })
	if i < 0 {
		return opened{}, notFound(fmt.Sprintf("this host has no GPIO chip %q", device), chips, refused)
	}
	line, err := chips[i].Line(offset, name, o.ActiveLow)
	if err != nil {
		return opened{}, err
	}
	p := opened{PinIO: line, id: fmt.Sprintf("%s:%d", chips[i].Name, offset), driver: "GPIO character device", pulls: true}
	if o.KernelEdges {
		p.PinIO = &gpiochip.Stamped{Line: line}
	}
	return p, nil
}

// notFound blames a chip that could not be opened, if there is one.
func notFound(what string, chips []gpiochip.Chip, refused []error) error {
	if len(refused) > 0 {
		return refused[0]
	}
	if len(chips) == 0 {
		return errors.New("this host has no GPIO chip (no /dev/gpiochip*)")
	}
	var names []string
	for _, c := range chips {
		names = append(names, fmt.Sprintf("%s:0 to %[1]s:%d", c.Name, c.Lines-1))
	}
	return fmt.Errorf("%s; it has %s, and gpioinfo lists their names", what, strings.Join(names, ", "))
}

func gpioDevices() (devices []Device, refused []error) {
	chips, refused := gpiochip.Chips()
	for _, c := range chips {
		devices = append(devices, Device{Name: c.Name, Label: c.Label, Pins: c.Lines})
	}
	return devices, refused
}
